from fitbench.cli import program

program()
