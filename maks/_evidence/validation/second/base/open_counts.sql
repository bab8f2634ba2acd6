-- A record, once for each row of the table in which it counts. `record` is its rowid in `records`.
CREATE TABLE counted (
    record INTEGER, USUBJID TEXT, $key_columns variable TEXT DEFAULT '', level TEXT DEFAULT ''
);

-- Rows that the table has even if nobody counts in them.
CREATE TABLE expected ($key_columns variable TEXT DEFAULT '', level TEXT DEFAULT '');
