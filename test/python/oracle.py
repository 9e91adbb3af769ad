"""Runs the programs on standard input with CPython's ExitStack, and prints the log of each."""
import json
import sys
from contextlib import ExitStack, contextmanager


def run(program):
    log = []

    def on_exit(step, error):
        log.append(f"exit {step['id']}: {error or 'none'}")
        if step["exit"] == "throw":
            raise Exception(f"exit {step['id']}")
        if step["exit"] == "rethrow" and error:
            # An equal error, since ExitStack can loop for ever over the very same object.
            raise Exception(str(error))
        return step["exit"] == "swallow"

    def on_enter(step):
        log.append(f"enter {step['id']}")
        if step["fails"]:
            raise Exception(f"enter {step['id']}")

    class Manager:
        def __init__(self, step):
            self.step = step

        def __enter__(self):
            on_enter(self.step)

        def __exit__(self, kind, error, traceback):
            return on_exit(self.step, error)

    @contextmanager
    def generator(step):
        on_enter(step)
        try:
            yield
        except Exception as error:
            if not on_exit(step, error):
                raise
        else:
            on_exit(step, None)

    def callback(stack, step):
        log.append(f"callback {step['id']}")
        if step["registers"]:
            stack.push(lambda _, error, __: on_exit(step, error))
        if step["fails"]:
            raise Exception(f"callback {step['id']}")
        return True

    def perform(stack, step):
        op = step["op"]
        if op == "manager":
            stack.enter_context(Manager(step))
        elif op == "generator":
            stack.enter_context(generator(step))
        elif op == "push":
            stack.push(lambda _, error, __: on_exit(step, error))
        elif op == "callback":
            stack.callback(callback, stack, step)
        elif op == "close":
            stack.close()
        elif op == "popAllAndClose":
            stack.pop_all().close()
        elif op == "popAllAndEnter":
            stack.enter_context(stack.pop_all())
        elif op == "nest":
            inner = stack.enter_context(ExitStack())
            for each in step["steps"]:
                perform(inner, each)
        elif op == "block":
            block(step["steps"])
        elif op == "throw":
            raise Exception(f"body {step['id']}")
        else:
            sys.exit(f"unknown op {op}")

    def block(steps):
        with ExitStack() as stack:
            for step in steps:
                perform(stack, step)

    try:
        block(program)
        log.append("final: none")
    except Exception as error:
        log.append(f"final: {error}")
    return log


json.dump([run(program) for program in json.load(sys.stdin)], sys.stdout)
