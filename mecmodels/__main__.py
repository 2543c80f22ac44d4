from mecmodels.cli import main

main()
