-- One depth of a nested table. The keys further in stay _ALL_.

INSERT INTO counted (record, USUBJID $names)
SELECT rowid, USUBJID $terms FROM records;
