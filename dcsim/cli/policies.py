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
    from dcsim.cli.screen import Screen
    from dcsim.cli.session import print_json
    from dcsim.policies.descriptions import describe_policies

    policies = describe_policies()
    if as_json:
        print_json({"run_id": None, "results": policies})
        return
    screen = Screen()
    screen.say("Set a parameter like this: --set road.policies.penalty.penalty=survival")
    for policy in policies:
        screen.heading(f"--{policy['decision']} {policy['name']}")
        screen.say(f"{policy['summary']}\nSource: {policy['source']}")
        for name, parameter in policy["parameters"].items():
            screen.say(f"  {name} = {parameter['default']}: {parameter['meaning']}")
