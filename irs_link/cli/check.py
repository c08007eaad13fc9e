"""`irs-link check`."""

from irs_link.cli.options import Plugins, Settings, Source, Sweeps, load_study


def check(
    scenario: Source, settings: Settings = None, sweeps: Sweeps = None, plugins: Plugins = None
) -> None:
    """Validate a scenario, and show its link budget, its channel and its frame budget."""
    from irs_link.checks.verdict import checked_points
    from irs_link.cli.printing.budgets import print_budgets

    print_budgets(checked_points(load_study(scenario, settings, sweeps, plugins)))
