"""The root command."""

import errno
import importlib

import click
from pydantic import ValidationError

from appliance.geo.errors import GeoError
from appliance.runtime import collector
from appliance.runtime.errors import InputError, RefusedError, explain

# Each is a module here that defines a command of the same name.
COMMANDS = (
    *("demo", "geo", "gateway", "authority", "centre", "caller", "register"),
    *("database", "cluster", "provider"),
    *("operator", "maintenance", "release", "rollout", "flash", "support", "box"),
    *("unit", "desk", "pair", "clock", "quake", "doctor", "staff", "audit", "backup", "serve"),
)


class _Root(click.Group):
    """Loads a command only when it is asked for, so that `serve` can patch before anything is imported."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = getattr(importlib.import_module(f"appliance.cli.{cmd_name}"), cmd_name)
        return command

    def invoke(self, ctx: click.Context) -> object:
        collector.slow_down()
        ctx.call_on_close(collector.resume)
        try:
            return super().invoke(ctx)
        except (InputError, GeoError, RefusedError) as error:
            raise click.ClickException(str(error)) from error
        except ValidationError as error:
            raise click.ClickException(explain(error)) from error
        except UnicodeEncodeError as error:
            raise click.ClickException(
                "an argument is not valid UTF-8: check the terminal's encoding"
            ) from error
        except OSError as error:
            if error.errno == errno.EPIPE:
                raise  # click ends quietly when the reader of a pipe has gone
            cause = error.strerror or str(error)
            raise click.ClickException(f"{error.filename}: {cause}" if error.filename else cause) from error


@click.group(cls=_Root)
@click.version_option(package_name="hinomi")
def hinomi() -> None:
    """Net119 emergency calls for Japanese fire departments."""
