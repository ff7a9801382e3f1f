"""A computer in QEMU, worked as a person works one: by its keyboard, its monitor, its ports and its plug."""

import io
import json
import os
import re
import shutil
import socket
import subprocess
import tempfile
import time
from functools import lru_cache
from itertools import count
from pathlib import Path

from PIL import Image, ImageOps

PATIENCE_S = 900  # an emulated processor is slow, and an emulated arm64 slower
KEY_S = 0.12
FIRMWARE = {
    "amd64": ("/usr/share/OVMF/OVMF_CODE_4M.fd", "/usr/share/OVMF/OVMF_VARS_4M.fd"),
    "arm64": ("/usr/share/AAVMF/AAVMF_CODE.fd", "/usr/share/AAVMF/AAVMF_VARS.fd"),
}
# On an Intel the kernel would isolate its page tables, which is very slow to emulate.
# It also takes for granted that a processor with AES has PCLMULQDQ.
AMD = "Opteron_G3,+ssse3,+sse4.1,+sse4.2,+aes,+pclmulqdq,-misalignsse"
BOARDS = {
    "amd64": f"qemu-system-x86_64 -machine q35 -cpu {AMD} -device VGA,xres=1368,yres=768",
    # With no ACPI the kernel is given a device tree, which has the board's GPIO controller in it.
    "arm64": "qemu-system-aarch64 -machine virt,acpi=off -cpu cortex-a72 -device virtio-gpu-pci",
}
# On a Japanese keyboard
KEYS = {"\n": "ret", "\t": "tab", " ": "spc", "-": "minus", ".": "dot", "/": "slash", ":": "apostrophe"}
LAYOUTS = ("4", "11")  # tesseract's ways of finding lines. Each misses some that the other reads.
_numbers = count(1)


def patiently(probe, what, patience_s=PATIENCE_S, every_s=1):
    deadline = time.monotonic() + patience_s
    while not (value := probe()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(every_s)
    return value


class Machine:
    def __init__(self, folder, arch, bridge, *, clock, tpm=True, cores=2):
        self.folder, self.arch, self.has_tpm = folder, arch, tpm
        self.disk = folder / "disk.img"
        self.sticks = {}  # by serial number
        self.options = []
        self._clock, self._cores = clock, cores
        self._number, self._processes = next(_numbers), []
        self._sockets = Path(tempfile.mkdtemp(dir="/run"))
        self._tap = f"tap{self._number}"
        folder.mkdir(parents=True, exist_ok=True)
        shutil.copy(FIRMWARE[arch][1], folder / "firmware.fd")
        with self.disk.open("wb") as disk:
            disk.truncate(16 * 10**9)
        subprocess.run(["ip", "tuntap", "add", self._tap, "mode", "tap"], check=True)
        subprocess.run(["ip", "link", "set", self._tap, "master", bridge, "up"], check=True)

    def switch_on(self, starting_from=None):
        """`starting_from` names a stick, as one would in the firmware's boot menu."""
        qmp = self._sockets / "qmp"
        qmp.unlink(missing_ok=True)
        words = f"""{BOARDS[self.arch]} -accel tcg,thread=multi -smp {self._cores} -m 4096 -display none
            -nodefaults -qmp unix:{qmp},server=on,wait=off -serial file:{self.folder}/serial.log
            -drive if=pflash,format=raw,readonly=on,file={FIRMWARE[self.arch][0]}
            -drive if=pflash,format=raw,file={self.folder}/firmware.fd
            -drive if=none,id=disk,format=raw,file={self.disk} -device virtio-blk-pci,drive=disk,serial=SSD
            -netdev tap,id=lan,ifname={self._tap},script=no,downscript=no
            -device virtio-net-pci,netdev=lan,romfile=,mac=52:54:00:01:19:{self._number:02x}
            -device virtio-rng-pci -device i6300esb
            -device qemu-xhci,p2=8,p3=8 -device usb-kbd -device usb-tablet
        """.split()
        if self.has_tpm:
            words += self._start_tpm()
        for serial, image in self.sticks.items():
            stick = _stick(serial) | ({"bootindex": 0} if serial == starting_from else {})
            words += ["-blockdev", json.dumps(_medium(serial, image)), "-device", json.dumps(stick)]
        self._processes.append(
            subprocess.Popen([*words, *self.options], env=os.environ | self._clock.environment)
        )
        patiently(qmp.exists, "QEMU", 60)
        line = socket.socket(socket.AF_UNIX)
        line.connect(str(qmp))
        self._qmp = line.makefile("rw")
        self._ask("qmp_capabilities")

    def cut_power(self):
        while self._processes:
            process = self._processes.pop()
            process.kill()
            process.wait()

    def replace_tpm(self):
        shutil.rmtree(self.folder / "tpm")

    def plug(self, serial, image):
        self.sticks[serial] = image
        if self._processes:
            self._ask("blockdev-add", **_medium(serial, image))
            self._ask("device_add", **_stick(serial))

    def unplug(self, serial):
        del self.sticks[serial]
        if self._processes:
            self._ask("device_del", id=serial)
            patiently(
                lambda: "error" not in self._exchange("blockdev-del", {"node-name": serial}), "the stick"
            )

    def press(self, *keys, pause_s=KEY_S):
        self._ask("send-key", keys=[{"type": "qcode", "data": key} for key in keys], **{"hold-time": 20})
        time.sleep(pause_s)

    def type(self, text, pause_s=KEY_S):
        for letter in text:
            keys = ("shift", letter.lower()) if letter.isupper() else (KEYS.get(letter, letter),)
            self.press(*keys, pause_s=pause_s)

    def answer(self, prompt, text):
        self.await_text(prompt)
        self.type(f"{text}\n")

    def register(self, address):
        """A device's, read from outside the guest."""
        shown = self._ask("human-monitor-command", **{"command-line": f"xp /1wx {address:#x}"})
        return int(shown.split()[-1], 16)

    def picture(self):
        self._ask("screendump", filename=str(self._sockets / "screen.ppm"))
        with Image.open(self._sockets / "screen.ppm") as picture:
            return picture.convert("RGB")

    def text(self, language="eng", scale=1.5):
        """What can be read off the monitor."""
        picture = ImageOps.scale(ImageOps.grayscale(self.picture()), scale)
        picture.save(larger := io.BytesIO(), "PNG", compress_level=1)
        return "".join(_read(larger.getvalue(), language, layout) for layout in LAYOUTS)

    def await_text(self, pattern, language="eng", patience_s=PATIENCE_S):
        """Spaces do not count, since a reader puts them between Japanese letters."""
        wanted = re.compile(pattern.replace(" ", ""), re.IGNORECASE)

        def shown():
            return wanted.search(re.sub(r"\s", "", self.text(language)))

        try:
            return patiently(shown, pattern, patience_s, every_s=4)
        except AssertionError as error:
            self.picture().save(self.folder / "gave-up.png")
            raise AssertionError(f"{error}. The screen says:\n{self.text(language)}") from None

    def _start_tpm(self):
        state, path = self.folder / "tpm", self._sockets / "tpm"
        state.mkdir(exist_ok=True)
        path.unlink(missing_ok=True)
        words = f"swtpm socket --tpm2 --tpmstate dir={state} --ctrl type=unixio,path={path}".split()
        self._processes.append(subprocess.Popen(words))
        patiently(path.exists, "swtpm", 60)
        chip = "-tpmdev emulator,id=tpm,chardev=swtpm -device tpm-crb,tpmdev=tpm"
        return f"-chardev socket,id=swtpm,path={path} {chip}".split()

    def _ask(self, command, **arguments):
        answer = self._exchange(command, arguments)
        assert "return" in answer, answer
        return answer["return"]

    def _exchange(self, command, arguments):
        print(json.dumps({"execute": command, "arguments": arguments}), file=self._qmp, flush=True)
        return next(each for each in map(json.loads, self._qmp) if each.keys() & {"return", "error"})


@lru_cache(maxsize=16)
def _read(picture, language, layout):
    command = ["tesseract", "-", "-", "--psm", layout, "-l", language]
    one_thread = os.environ | {"OMP_THREAD_LIMIT": "1"}
    return subprocess.run(command, input=picture, capture_output=True, env=one_thread).stdout.decode()


def _medium(serial, image):
    return {"node-name": serial, "driver": "raw", "file": {"driver": "file", "filename": str(image)}}


def _stick(serial):
    return {"driver": "usb-storage", "id": serial, "drive": serial, "serial": serial, "removable": True}
