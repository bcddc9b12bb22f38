from railplc.commands.options import CountersOption, Target, load_target


def command(target: Target, counters: CountersOption = None) -> None:
    """Compile and validate, and report every problem."""
    project = load_target(target, counters)
    tags, warnings = len(project.describe().tags), len(project.warnings)
    print(f"{project.name}: ok, {tags} tags, {warnings} warning{'' if warnings == 1 else 's'}")
