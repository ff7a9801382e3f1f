"""The maintenance menu. Anybody at the keyboard can open it, so a change needs the recovery key."""

import tempfile
from collections.abc import Callable
from pathlib import Path

from appliance.box import paths, setting_up, summary, support, unlocking
from appliance.box.programs import run
from appliance.box.site.model import Site
from appliance.box.stick import LABEL, Stick
from appliance.box.terminal import MISHAPS, Terminal
from appliance.box.updating.updater import HATCH
from appliance.box.vault import Vault
from appliance.box.words import Trouble, Words
from appliance.runtime import clock
from appliance.runtime.updates import Hatch

IDLE_S = 60  # it covers the console, so it does not stay
TASK_S = 600
STAGES = {
    "installing": Words("更新を書き込み中", "Installing an update"),
    "installed": Words(
        "更新済み。通報のないときに再起動します", "An update is in. It restarts when there is no call"
    ),
    "trial": Words("更新後の動作を確認中", "An update is on trial"),
    "refused": Words("更新を受け付けませんでした", "An update was refused"),
    "rolled-back": Words("更新を取り消し、前の版に戻しました", "An update failed, and was rolled back"),
}


class Menu:
    def __init__(self, terminal: Terminal, vault: Vault, stick: Stick, site: Site) -> None:
        self._terminal, self._vault, self._stick, self._site = terminal, vault, stick, site

    def offer(self) -> None:
        """One task, and then back to the console."""
        self._terminal.patience_s = TASK_S
        self._terminal.page("保守メニュー", "Maintenance")
        self._tell_how_it_stands()
        tasks: list[tuple[Words, Callable[[], object]]] = [
            (Words("コンソールに戻る", "Back to the console"), lambda: None),
            (Words("設定とアドレスを見る", "Show the site and its addresses"), self._show_site),
            (
                Words("調査用ファイルをUSBメモリに保存", "Save a support bundle to the stick"),
                self._save_bundle,
            ),
            (
                Words("PC用の証明書をUSBメモリに保存", "Save the PCs' certificate to the stick"),
                self._save_authority,
            ),
            (Words("設定を変える", "Change the site"), self._change_site),
            (Words("再起動", "Restart"), lambda: self._stop("reboot", "restart")),
            (Words("電源を切る", "Switch off"), lambda: self._stop("poweroff", "off")),
        ]
        task = self._terminal.choose(tasks, patience_s=IDLE_S)
        try:
            task()
        except MISHAPS as mishap:
            self._terminal.explain(mishap)
            self._terminal.pause(patience_s=IDLE_S)

    def _tell_how_it_stands(self) -> None:
        if self._vault.is_unguarded():
            self._terminal.warn("データは TPM で保護されていません。", "The data is not protected by a TPM.")
        progress = Hatch(HATCH).progress()
        if progress and progress.stage in STAGES:
            ja, en = STAGES[progress.stage]
            self._terminal.say(
                f"{ja}: {progress.version or ''}", f"{en}: {progress.version or ''} {progress.detail}"
            )

    def _show_site(self) -> None:
        self._terminal.page("設定", "The site")
        self._terminal.show(*summary.of_site(self._site))
        summary.tell_the_way_in(self._terminal, self._site)
        self._terminal.pause(patience_s=IDLE_S)

    def _save_bundle(self) -> None:
        self._require_stick()
        self._terminal.say("集めています。", "Gathering it.")
        name = f"support-{clock.now().astimezone(clock.JST):%Y%m%d-%H%M%S}.zip"
        with tempfile.TemporaryDirectory() as scratch:
            support.write_bundle(paths.DATA / self._site.role, Path(scratch, name))
            self._stick.put(Path(scratch, name), name)
        self._saved(name)

    def _save_authority(self) -> None:
        self._require_stick()
        if not (name := setting_up.give_authority(self._stick, self._site)):
            raise Trouble(
                "この装置は、持ち込んだ証明書を使っています。", "This box uses the site's own certificate."
            )
        self._saved(name)

    def _saved(self, name: str) -> None:
        self._terminal.say(
            f"{name} を保存しました。USBメモリを抜けます。", f"Saved {name}. The stick can come out."
        )
        self._terminal.pause(patience_s=IDLE_S)

    def _change_site(self) -> None:
        self._refuse_in_a_call()
        if not (key := unlocking.ask_for_key(self._terminal, self._vault)):
            return
        if self._vault.is_unguarded():  # it may have been given a TPM since
            unlocking.guard(self._terminal, self._vault, key)
        while not (site := setting_up.choose_site(self._terminal, self._stick)):
            pass
        self._refuse_in_a_call()
        setting_up.apply(self._terminal, self._stick, site)
        run("systemctl", "restart", "--no-block", "hinomi-screen.service")

    def _stop(self, verb: str, word: str) -> None:
        """Not refused in a call: a box that is stuck in one is what a person would want to restart."""
        self._terminal.warn(
            "そのあいだ、この装置は通報を受けられません。", "Meanwhile this box takes no calls."
        )
        if _is_in_a_call():
            self._terminal.warn("対応中の通報があります。", "A call is open now.")
        if self._terminal.agrees(word):
            run("systemctl", verb)

    def _refuse_in_a_call(self) -> None:
        if _is_in_a_call():
            raise Trouble(
                "対応中の通報があります。終わってからにしてください。",
                "A call is open. Wait until it is over.",
            )

    def _require_stick(self) -> None:
        if not self._stick.is_in():
            raise Trouble(
                f"{LABEL} という名前のUSBメモリ（FAT32）を挿してください。",
                f"Plug in a FAT32 stick named {LABEL}.",
            )


def _is_in_a_call() -> bool:
    readiness = Hatch(HATCH).readiness()
    return readiness is not None and readiness.in_call
