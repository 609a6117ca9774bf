-- No rows: the names that most tables hold, as types. They take a byte where text takes sixteen, and sort far faster.
-- The type `state` is made from `STATES`.
create type kind as enum ('interval', 'change', 'count', 'stop', 'alarm', 'part', 'event');
