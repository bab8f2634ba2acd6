-- Counts the subjects of `classified` at each level of `shown`, in every column.

CREATE TABLE tallied AS
WITH counted AS (
    SELECT $cell, variable, level, count(*) AS subjects
    FROM classified
    JOIN members USING (USUBJID)
    GROUP BY $cell, variable, level
),
filled AS (
    SELECT $cell, variable, level, N, coalesce(subjects, 0) AS subjects
    FROM shown
    CROSS JOIN denominators
    LEFT JOIN counted USING ($cell, variable, level)
)
SELECT *, total(subjects * (level <> '_MISSING_')) OVER (PARTITION BY $cell, variable) AS evaluable
FROM filled;

INSERT INTO results ($cell, variable, level, stat, value)
SELECT $cell, variable, level, 'n', subjects FROM tallied
UNION ALL
SELECT $cell, variable, level, 'pct', 100.0 * subjects / N FROM tallied
WHERE :percent = 'population'
UNION ALL
SELECT $cell, variable, level, 'pct', 100.0 * subjects / nullif(evaluable, 0) FROM tallied
WHERE :percent = 'observed' AND level <> '_MISSING_'
UNION ALL
SELECT DISTINCT $cell, variable, '', 'n', evaluable FROM tallied
WHERE :percent = 'observed';
