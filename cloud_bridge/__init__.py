"""The bridge: ingest, database, training, roll-outs, the portal and a broker."""
