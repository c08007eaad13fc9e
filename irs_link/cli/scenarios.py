"""`irs-link scenarios`."""

from typing import Annotated

import typer

from irs_link.errors import InputError, suggestion


def scenarios(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Print this one.")] = None,
) -> None:
    """List the bundled scenarios, or print one to start from."""
    from irs_link.scenario.files import bundled

    texts = {name: path.read_text("utf-8") for name, path in bundled().items()}
    if name is None:
        for listed, text in texts.items():
            print(f"{listed:{max(map(len, texts))}}  {text.splitlines()[0].removeprefix('# ')}")
    elif name.lower() in texts:
        print(texts[name.lower()], end="")
    else:
        hint = suggestion(name, texts) or f" There are {', '.join(texts)}."
        raise InputError(f"No bundled scenario is called {name}.{hint}")
