"""Who may do what. `access` checks a key; `keys`, `links` and `sign_ins` give out secrets."""
