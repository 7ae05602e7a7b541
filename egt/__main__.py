from egt.cli.main import main

main()
