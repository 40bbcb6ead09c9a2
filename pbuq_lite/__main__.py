"""`python -m pbuq_lite` is `pbuq`."""

from pbuq_lite.cli import main

if __name__ == "__main__":
    main(prog_name="pbuq")
