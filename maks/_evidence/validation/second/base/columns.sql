-- The population, its columns and their N. Left out: pageby, and a colby of the records.

CREATE TABLE population AS
SELECT * FROM subjects WHERE subjects."$pop" = 'Y';

CREATE UNIQUE INDEX population_by_id ON population (USUBJID);

CREATE TABLE members AS
WITH placed AS (
    SELECT USUBJID, PERSON,
           coalesce(nullif($colvar, ''), '_MISSING_') AS col,
           coalesce(nullif($sub, ''), '_MISSING_') AS sub
    FROM population
)
SELECT USUBJID, PERSON, col, sub, TRUE AS is_arm FROM placed
UNION ALL
SELECT USUBJID, PERSON, code, sub, FALSE FROM placed JOIN pools ON arm = col
UNION ALL
SELECT USUBJID, PERSON, '_ALL_', sub, FALSE FROM placed WHERE :total;

CREATE INDEX members_by_id ON members (USUBJID);

CREATE TABLE denominators AS
SELECT col, sub, count(DISTINCT PERSON) AS N FROM members GROUP BY col, sub
UNION ALL
SELECT col, '_ALL_', 0 FROM named_columns WHERE col NOT IN (SELECT col FROM members);

CREATE TABLE shown_columns AS
SELECT DISTINCT col FROM denominators WHERE :columns = '' OR col IN named_columns OR col = '_ALL_';

CREATE TABLE results (
    col TEXT DEFAULT '_ALL_', sub TEXT DEFAULT '_ALL_', $key_columns
    variable TEXT DEFAULT '', level TEXT DEFAULT '', stat TEXT, value REAL
);

CREATE TABLE measured (col TEXT, sub TEXT, $key_columns variable TEXT, x REAL);

-- With colby, the heading above the columns of an arm has an N too.
INSERT INTO results (col, sub, stat, value)
SELECT col, sub, 'denom', N FROM denominators
UNION
SELECT col, '_ALL_', 'denom', sum(N) FROM denominators GROUP BY col;
