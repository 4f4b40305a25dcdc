"""`eupnea clinic`"""

from pathlib import Path

import click

from eupnea.core.errors import needing_extra


@click.command()
@click.option(
    "--data",
    type=Path,
    metavar="DIR",
    help="The folder with all its data (default: Eupnea-clinic in your home).",
)
@click.option(
    "--port", default=8765, show_default=True, type=click.IntRange(0, 65535), help="0 takes any that is free."
)
@click.option("--no-browser", is_flag=True, help="Only print its address.")
@click.option(
    "--cards", multiple=True, type=Path, metavar="DIR", help="Watch this folder as if it were a card."
)
@click.option(
    "--address",
    default="",
    metavar="https://NAME",
    help="Serve other desks, through a TLS proxy on this computer that has that address.",
)
@click.option("--reset-password", metavar="USERNAME", help="Give that account a new password, and stop.")
@click.option("--backup", type=Path, metavar="FILE", help="Write a backup as this zip file, and stop.")
@click.option(
    "--restore", type=Path, metavar="FILE", help="Unpack a backup into a new data folder, and stop."
)
def clinic(
    data: Path | None,
    port: int,
    no_browser: bool,
    cards: tuple[Path, ...],
    address: str,
    reset_password: str | None,
    backup: Path | None,
    restore: Path | None,
) -> None:
    """Go from the card to a signed report, in the browser.

    It listens on this computer alone, until Ctrl-C.
    """
    import webbrowser

    with needing_extra("clinic"):
        from eupnea.clinic import server
        from eupnea.clinic.backup import damage_in_words, restore_backup
        from eupnea.clinic.folder import DataFolder

    def announce(own_address: str) -> None:
        click.echo(f"The clinic is at {own_address} with its data in {folder.path}. Ctrl-C stops it.")
        if address:
            click.echo(
                f"Other desks reach it at {address}, once a proxy passes that on to the address above."
            )
        if token := server.first_account_token():
            click.echo(f"The first account needs this token: {token}")
        if not no_browser:
            webbrowser.open(own_address)

    if sum(task is not None for task in (reset_password, backup, restore)) > 1:
        raise click.UsageError("Give only one of --reset-password, --backup and --restore.")
    folder = DataFolder((data or Path.home() / "Eupnea-clinic").absolute())
    if reset_password is not None:
        server.reset_password(
            folder,
            reset_password,
            lambda: click.prompt("New password", hide_input=True, confirmation_prompt=True),
        )
        click.echo("The password is changed.")
    elif backup:
        for remark in server.back_up(folder, backup):
            click.echo(remark, err=True)
        click.echo(f"The backup is in {backup}.")
    elif restore:
        if damaged := restore_backup(restore, folder):
            click.echo(damage_in_words(damaged), err=True)
        click.echo(f"The clinic is restored in {folder.path}.")
    else:
        server.serve(folder, port, [card.absolute() for card in cards], announce, address)
