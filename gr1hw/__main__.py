from gr1hw.cli import main

main()
