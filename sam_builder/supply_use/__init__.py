"""A SAM from Eurostat's supply and use tables, with farming by product and region."""
