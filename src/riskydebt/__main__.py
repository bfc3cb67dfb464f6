"""`python -m riskydebt`."""

from _riskydebt_command import run

if __name__ == "__main__":
    run()
