"""`hinomi support`"""

from pathlib import Path

import click

from appliance.box.support import write_bundle
from appliance.cli.options import either_option
from appliance.cli.output import result, tell
from appliance.runtime import clock


@click.command()
@either_option
@click.argument("file", type=click.Path(path_type=Path), default=".")
def support(path: Path, file: Path) -> None:
    """Write a zip for support, with no personal data. FILE may be a folder; by default the current one."""
    if file.is_dir():
        file /= f"hinomi-support-{clock.now().astimezone(clock.JST):%Y%m%d-%H%M%S}.zip"
    missing = write_bundle(path, file)
    for name, cause in missing.items():
        tell(f"Without {name}: {cause}")
    result(file=str(file.absolute()), bytes=file.stat().st_size, missing=list(missing))
