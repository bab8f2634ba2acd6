-- Every row of the table in every column, with zeros where nobody counts.

CREATE TABLE tally AS
WITH lines AS (
    SELECT $line FROM counted JOIN members USING (USUBJID) WHERE col IN shown_columns
    UNION
    SELECT $line FROM expected
),
found AS (
    SELECT col, sub, $line, count(DISTINCT PERSON) AS subjects, count(*) AS events
    FROM counted JOIN members USING (USUBJID)
    GROUP BY col, sub, $line
)
SELECT col, sub, $line, N, coalesce(subjects, 0) AS subjects, coalesce(events, 0) AS events
FROM denominators
CROSS JOIN lines
LEFT JOIN found USING (col, sub, $line);

INSERT INTO results (col, sub, $line, stat, value)
          SELECT col, sub, $line, 'n', subjects FROM tally
UNION ALL SELECT col, sub, $line, 'pct', 100.0 * subjects / N FROM tally
UNION ALL SELECT col, sub, $line, 'events', events FROM tally WHERE $with_events;
