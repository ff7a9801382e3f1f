import time
import wave
from array import array

import pytest

from firmware_bridge import sounds
from firmware_bridge.intent import Intent
from firmware_bridge.memory import Memory
from firmware_bridge.messages import Announcement, Wanted
from firmware_bridge.sounds import Sound, SoundError
from firmware_bridge.sounds.reciter import Reciter
from firmware_bridge.wiring import USUAL_PINS, Wiring
from tests.support.devices.desk import panel_and_desk, ringing
from tests.support.devices.sound import Jack, SoundCard
from tests.support.waiting import eventually

LAMP = {"beacon": {"pin": 4, "follows": "quake", "lamp_test": True}}
SAYING = Announcement(id="1", opening=("one",), refrain=("two",))
SOUNDS = {name: Sound(10, array("h", [level] * 3)) for name, level in (("one", 1), ("two", 2))}


def lit(intent, now):
    return {name for name, aim in intent.aims(now, [True], ()).items() if aim.pattern.level != "off"}


def test_a_contact_opens_on_time_even_if_the_desk_has_died():
    intent = Intent(Wiring(outputs=USUAL_PINS), 0)
    intent.hear(Wanted(outputs={}, until={"quake": 20}), 0)
    assert ["quake" in lit(intent, now) for now in (19.9, 20)] == [True, False]


def test_no_lamp_test_or_inspection_closes_a_contact_unless_it_asks_for_that():
    intent = Intent(Wiring(outputs=USUAL_PINS | LAMP), 0)
    intent.hear(Wanted(outputs={}, lamp_test=True, testing=("quake",)), 0)
    assert lit(intent, 1) == {"call", "buzzer", "fault", "chat", "beacon"}


def test_an_input_that_was_already_named_quake_keeps_its_outputs():
    wiring = Wiring(outputs=USUAL_PINS, inputs={"quake": {"pin": 4, "label": "感震器"}})
    assert Intent(wiring, 0).aims(0, [True], {"quake"})["quake"].pattern.level == "on"


def test_a_restarted_bridge_remembers_a_call_but_no_earthquake(tmp_path):
    Memory(tmp_path / "last").keep(ringing(until={"quake": 1e12}, announcement=SAYING))
    assert Memory(tmp_path / "last").recall() == ringing()


def test_the_voice_waits_for_the_amplifier_once_and_begins_again_only_for_another_announcement():
    reciter = Reciter(SOUNDS, 10, amplifier_s=0.3)
    reciter.follow(SAYING)
    assert reciter.take(6) == [0, 0, 0, 1, 1, 2]
    reciter.follow(SAYING)
    assert reciter.take(3) == [2, 2, 2]
    reciter.follow(Announcement(id="2", opening=("one",)))
    assert reciter.take(4) == [1, 1, 0, 0]
    reciter.follow(SAYING)
    assert reciter.take(2) == [2, 2]
    reciter.follow(None)
    assert reciter.take(4) is None


def save(path, frames, *, channels=1, width=2, rate=44100):
    with wave.open(str(path), "wb") as file:
        file.setparams((channels, width, rate, 0, "NONE", ""))
        file.writeframes(frames)
    return path


@pytest.mark.parametrize(
    ("frame", "channels", "width"), [(b"\xc0", 1, 1), (b"\0\x40\0\0", 2, 2), (b"\x7f\0\x40", 1, 3)]
)
def test_a_sites_chime_is_read_in_any_plain_form(tmp_path, frame, channels, width):
    sound = sounds.read(save(tmp_path / "chime.wav", frame * 442, channels=channels, width=width))
    assert list(sound.at(48000)) == [0x4000] * 480


def test_a_chime_that_cannot_be_played_is_named_and_ours_is_kept(tmp_path):
    (tmp_path / "song.wav").write_bytes(b"ID3 is an MP3 by another name")
    for path, cause in (
        (save(tmp_path / "long.wav", b"\1" * 88001, width=1, rate=8000), "10 s"),
        (tmp_path / "song.wav", "PCM"),
    ):
        with pytest.raises(SoundError, match=cause):
            sounds.read(path)
    outputs = USUAL_PINS | {"quake-sound": {"device": "pa", "channel": "voice"}}
    speaker = Wiring(
        outputs=outputs, devices={"pa": {"driver": "speaker", "chime": tmp_path / "gone.wav"}}
    ).attached["pa"]
    assert speaker.repertoire == (sounds.recorded(), "gone.wav: No such file or directory")


class Recorder(SoundCard):
    def __init__(self):
        super().__init__()
        self.spans = set()

    def obey(self, frame):
        samples = array("h", frame)
        self.spans.add((round(min(samples) / 2**15, 1), round(max(samples) / 2**15, 1)))
        return super().obey(frame)


def test_the_speaker_plays_the_sites_chime_over_a_calls_tone_and_neither_silences_the_other(tmp_path):
    level = save(tmp_path / "chime.wav", array("h", [round(0.2 * 2**15)] * 44100).tobytes())
    outputs = USUAL_PINS | {
        "quake-sound": {"device": "pa", "channel": "voice"},
        "tone": {"device": "pa", "follows": "buzzer"},
    }
    with Jack(card := Recorder(), tmp_path / "fifo") as jack:
        devices = {"pa": {"driver": "speaker", "chime": level, **jack.where}}
        with panel_and_desk(outputs=outputs, devices=devices) as desk:
            chimes = Announcement(id="1", opening=(), refrain=("chime",))
            quake = {"until": {"quake-sound": time.monotonic() + 600}, "announcement": chimes}
            for wanted, span in (
                (Wanted(outputs={}, **quake), (0.2, 0.2)),
                (ringing(**quake), (-0.3, 0.7)),
                (ringing(), (-1, 1)),
            ):
                desk.wanted = wanted
                eventually(lambda span=span: span in card.spans, span)
            assert desk.look().speaks
