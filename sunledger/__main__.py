"""`python -m sunledger`"""

from sunledger.cli.main import main

main()
