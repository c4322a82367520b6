from karvan.launch.cli import main

main()
