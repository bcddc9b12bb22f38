from railplc.cli import main

main()
