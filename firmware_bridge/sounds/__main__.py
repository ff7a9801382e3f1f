"""`make sounds`: records this folder's files again, with Open JTalk."""

import math
import struct
import subprocess
import tempfile
import wave
from collections.abc import Sequence
from pathlib import Path

from firmware_bridge.messages import SOUNDS
from firmware_bridge.sounds import FULL_SCALE, read

RATE = 16_000
PEAK, QUIET, PAUSE_S = 0.7, 0.01, 0.25  # the peak leaves room for a call's tone
DICTIONARY = "/var/lib/mecab/dic/open-jtalk/naist-jdic"
VOICE = "/usr/share/hts-voice/nitech-jp-atr503-m001/nitech_jp_atr503_m001.htsvoice"
CLASSES = {
    **{str(number): reading for number, reading in enumerate(("ゼロ", "いち", "に", "さん", "よん"))},
    **{"5-lower": "五弱", "5-upper": "五強", "6-lower": "六弱", "6-upper": "六強", "7": "なな"},
}
PHRASES = {
    "drill": "これは訓練です。",
    "test": "これは試験です。",
    "warning": "緊急地震速報。強い揺れが来ます。",
    "forecast": "地震です。揺れに注意してください。",
    **{f"intensity-{name}": f"予想は、震度{reading}です。" for name, reading in CLASSES.items()},
    "or-more": "それ以上になるおそれがあります。",
    "unsure": "精度の低い速報です。",
    "protect": "頭を守り、棚から離れてください。",
    "cancel": "今の地震速報は、取り消されました。",
}
# Three falling strokes, twice. It is not NHK's chime, which is theirs to license, nor like a call's tone.
STROKES_HZ, STROKE_S = (1568, 1109, 784, 1568, 1109, 784), 0.19


def chime() -> list[float]:
    def at(seconds: float) -> float:
        ringing = ((hertz, seconds - number * STROKE_S) for number, hertz in enumerate(STROKES_HZ))
        return sum(
            min(age / 0.005, 1) * math.exp(-6 * age) * math.sin(math.tau * hertz * age)
            for hertz, age in ringing
            if age > 0
        )

    return [at(number / RATE) for number in range(2 * RATE)]


def speech(text: str) -> list[float]:
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "speech.wav")
        command = ["open_jtalk", "-x", DICTIONARY, "-m", VOICE, "-r", "1.1", "-ow", str(path)]
        subprocess.run(command, input=text.encode(), check=True)
        spoken = read(path)
    step = spoken.rate // RATE
    return [sum(spoken.samples[at : at + step]) for at in range(0, len(spoken.samples), step)]


def save(name: str, samples: Sequence[float]) -> None:
    peak = max(map(abs, samples))
    heard = [at for at, each in enumerate(samples) if abs(each) > QUIET * peak]
    kept = [round(each / peak * PEAK * FULL_SCALE) for each in samples[heard[0] : heard[-1]]]
    with wave.open(str(SOUNDS / f"{name}.wav"), "wb") as file:
        file.setparams((1, 2, RATE, 0, "NONE", ""))
        file.writeframes(struct.pack(f"<{len(kept)}h", *kept) + bytes(2 * round(PAUSE_S * RATE)))


if __name__ == "__main__":
    save("chime", chime())
    for phrase, words in PHRASES.items():
        save(phrase, speech(words))
