from flightloads.cli import main

main(prog_name="flightloads")
