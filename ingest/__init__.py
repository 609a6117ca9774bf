"""Reading logs, keeping the Parquet store, and running the queries that give samples. Private to linelift."""
