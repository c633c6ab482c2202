import click

from dcsim.cli import options


@click.command("policies")
@options.as_json
def command(as_json: bool) -> None:
    """List every policy, with its source and its parameters.

    \b
    Example:
      dcsim policies
    """
    from dcsim.cli.telling import tell
    from dcsim.documents.listings import of_policies
    from dcsim.policies.descriptions import describe_policies

    policies = describe_policies()
    tell(of_policies(policies), policies, as_json)
