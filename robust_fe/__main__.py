from robust_fe.cli import main

raise SystemExit(main())
