"""The local search for routed shops with setups and one calendar. It relaxes pins and deadlines."""
