-- Descriptive statistics of x in `measured`, for each cell and variable. NULL counts in nmiss.

CREATE TABLE described AS
WITH ranked AS (
    SELECT *,
           row_number() OVER (cell ORDER BY x NULLS LAST) AS place,
           count(x) OVER cell AS size,
           avg(x) OVER cell AS centre
    FROM measured
    WINDOW cell AS (PARTITION BY $cell, variable)
)
SELECT $cell, variable,
       count(x) AS n,
       count(*) - count(x) AS nmiss,
       avg(x) AS mean,
       sqrt(sum((x - centre) * (x - centre)) / nullif(count(x) - 1, 0)) AS sd,
       -- SAS definition 5. The places from n p to n p + 1 are two if n p is whole, else one.
       avg(x) FILTER (WHERE place BETWEEN size * 0.25 AND size * 0.25 + 1) AS q1,
       avg(x) FILTER (WHERE place BETWEEN size * 0.50 AND size * 0.50 + 1) AS median,
       avg(x) FILTER (WHERE place BETWEEN size * 0.75 AND size * 0.75 + 1) AS q3,
       min(x) AS low,
       max(x) AS high
FROM ranked
GROUP BY $cell, variable;

INSERT INTO results ($cell, variable, stat, value)
          SELECT $cell, variable, 'n', n FROM described
UNION ALL SELECT $cell, variable, 'nmiss', nmiss FROM described
UNION ALL SELECT $cell, variable, 'mean', mean FROM described
UNION ALL SELECT $cell, variable, 'sd', sd FROM described
UNION ALL SELECT $cell, variable, 'se', sd / sqrt(n) FROM described
UNION ALL SELECT $cell, variable, 'median', median FROM described
UNION ALL SELECT $cell, variable, 'q1', q1 FROM described
UNION ALL SELECT $cell, variable, 'q3', q3 FROM described
UNION ALL SELECT $cell, variable, 'min', low FROM described
UNION ALL SELECT $cell, variable, 'max', high FROM described;
