"""`tartib evaluate`, with a subcommand for each kind of output."""

from __future__ import annotations

import typer

from tartib.cli import evaluate_order

app = typer.Typer(help="Score a model's output.", no_args_is_help=True, rich_markup_mode=None)
app.command("order")(evaluate_order.order)
