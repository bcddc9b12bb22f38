import typer

from railplc.commands.dns import client, server

command = typer.Typer(no_args_is_help=True, help="The name service: find a train by its running number.")

for each in (server.key, server.serve, client.register, client.deregister, client.lookup, client.sweep):
    command.command()(each)
