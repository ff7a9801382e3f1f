"""The screens that make the encrypted data, and open it when the TPM will not."""

from appliance.box import recovery_key
from appliance.box.programs import ProgramError
from appliance.box.terminal import Terminal
from appliance.box.vault import TPM, Vault
from appliance.box.words import Trouble


def make_vault(terminal: Terminal, vault: Vault) -> None:
    key = recovery_key.new()
    terminal.page("データの暗号化", "Encrypting the data")
    vault.begin(key)
    guard(terminal, vault, key)
    vault.open()
    vault.make_file_system()
    _hand_over(terminal, key)
    vault.finish()


def recover(terminal: Terminal, vault: Vault) -> None:
    terminal.page("データを開けません", "The data is locked")
    terminal.warn(
        "この装置は今、通報を受けられません。TPM かファームウェアの設定が変わったようです。",
        "This box is taking no calls. Its TPM or its firmware's settings seem to have changed.",
    )
    while not (key := ask_for_key(terminal, vault)):
        pass
    vault.open(key)
    guard(terminal, vault, key)


def ask_for_key(terminal: Terminal, vault: Vault) -> str | None:
    """None if nothing is typed."""
    while typed := terminal.ask("回復キー（48桁）を入力してください。", "Type the recovery key (48 digits)."):
        try:
            key = recovery_key.parse(typed)
            if not vault.opens_with(key):
                raise Trouble("この装置の回復キーではありません。", "That is not this box's recovery key.")
        except Trouble as trouble:
            terminal.explain(trouble)
        else:
            terminal.page("回復キーを確認しました", "The recovery key is right")  # and off the screen
            return key
    return None


def guard(terminal: Terminal, vault: Vault, key: str) -> None:
    """Let it open unattended: by the TPM, or with no protection if the technician says so."""
    while True:
        try:
            if not TPM.exists():
                raise Trouble("TPM 2.0 が見つかりません。", "There is no TPM 2.0.")
            vault.bind_to_tpm(key)
        except (Trouble, ProgramError) as mishap:
            terminal.explain(mishap)
        else:
            return
        if vault.is_unguarded():
            return
        terminal.warn(
            "TPM がないと、暗号の鍵をディスク自体に置くことになります。\n"
            "ディスクを持ち出した人は、通報の内容と個人情報をすべて読めます。",
            "Without one, the key has to lie on the disk itself.\n"
            "Whoever takes the disk can read every call and all personal data.",
        )
        terminal.say(
            "TPM を使うには、電源を切り、ファームウェアの設定で有効にしてください。",
            "To use a TPM, switch off and enable it in the firmware's settings.",
        )
        if terminal.agrees("unprotected"):
            vault.leave_unguarded(key)
            return
        terminal.page("データの暗号化", "Encrypting the data")


def _hand_over(terminal: Terminal, key: str) -> None:
    """It is typed back whole, since a slip in copying would be found only on the day that it is needed."""
    groups = key.split("-")
    while True:
        terminal.page("回復キー", "The recovery key")
        terminal.show("-".join(groups[:4]), "-".join(groups[4:]))
        terminal.say(
            "紙に書き写し、装置とは別の鍵のかかる場所に保管してください。設定のあとは二度と表示されません。\n"
            "TPM が故障したときと、設定を変えるときに必要です。",
            "Write it down and lock it away, apart from the box. After the set-up it is never shown again.\n"
            "You will need it if the TPM fails, and to change the settings.",
        )
        terminal.pause()
        terminal.page("回復キーの確認", "Checking your copy")
        while typed := terminal.ask(
            "書き写した48桁を入力してください。Enter だけならもう一度表示します。",
            "Type the 48 digits from your paper, or only Enter to see them again.",
        ):
            try:
                if recovery_key.parse(typed) == key:
                    return
                terminal.warn("表示したキーと違います。", "That is not the key that was shown.")
            except Trouble as trouble:
                terminal.explain(trouble)
