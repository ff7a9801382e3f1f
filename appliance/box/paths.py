"""Where things lie on the image. `systemd/` and `image/root/` make these folders."""

from pathlib import Path

DATA = Path("/var/lib/hinomi")  # the encrypted partition
SITE = DATA / "site/site.json"  # written last, so it also says that the set-up was finished
SSH_HOST_KEY = DATA / "site/ssh_host_key"
SIGNATURES = DATA / "signatures"
BROWSER_PROFILE = DATA / "screen/chromium"
PRINTERS = DATA / "cups/ppd"
INBOX = DATA / "updates/inbox"

PARTITIONS = Path("/run/hinomi-disk")  # of the disk that was booted, by name
RENDERED = Path("/run/hinomi-boot")  # what /etc links to
NETWORKS = Path("/run/systemd/network")
HATCH = Path("/run/hinomi-updates")
TRIAL = Path("/run/hinomi-trial")
UPDATER = Path("/run/hinomi-updater")
HOME_PAGE = RENDERED / "home-page"  # there once the screen has something to show

STICK = Path("/dev/hinomi-stick")
BOOT_FILES = Path("/usr/lib/hinomi/boot")
