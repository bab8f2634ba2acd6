-- In each row a subject counts once, at the worst level; as missing only if no event has one.

INSERT INTO counted (USUBJID, $keys, variable, level)
WITH graded AS (
    SELECT rowid AS record, coalesce(nullif($level, ''), '_MISSING_') AS grade, $rank AS badness
    FROM records
),
ranked AS (
    SELECT *, row_number() OVER (PARTITION BY USUBJID, $keys ORDER BY badness DESC NULLS LAST)
                  AS place
    FROM counted JOIN graded USING (record)
)
SELECT USUBJID, $keys, :variable, grade FROM ranked WHERE place = 1;

-- Every row has every level that occurs in the table.
INSERT INTO expected ($keys, variable, level)
SELECT *
FROM (SELECT DISTINCT $keys FROM counted)
CROSS JOIN (SELECT DISTINCT variable, level FROM counted WHERE variable = :variable);
