from colgen.cli import main

raise SystemExit(main())
