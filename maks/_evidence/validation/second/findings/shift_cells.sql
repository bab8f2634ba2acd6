-- Puts every subject into one cell of each block of a shift table, from `starts` and `ends`.
-- A block has a row for each baseline that occurs in it. All have the same columns: those of
-- `finishes`, and any other that occurs.

CREATE TABLE pairs AS
SELECT USUBJID, $block,
       coalesce(start, '_MISSING_') AS start,
       coalesce(finish, '_MISSING_') AS finish
FROM (SELECT DISTINCT $block FROM ends)
CROSS JOIN (SELECT USUBJID FROM population)
LEFT JOIN starts USING (USUBJID, $series)
LEFT JOIN ends USING (USUBJID, $block);

CREATE TABLE classified AS
SELECT USUBJID, $block, start AS $baseline, :later AS variable, finish AS level FROM pairs
UNION ALL
SELECT USUBJID, $block, '_ALL_', '$baseline', start FROM pairs;

CREATE TABLE shown AS
SELECT $block, start AS $baseline, :later AS variable, level
FROM (SELECT DISTINCT $block, start FROM pairs)
CROSS JOIN (SELECT level FROM finishes UNION SELECT finish FROM pairs)
UNION
SELECT $block, '_ALL_', '$baseline', start FROM pairs;
