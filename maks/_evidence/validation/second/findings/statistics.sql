-- Adds the confidence interval of each mean, and keeps the statistics that the output has.

INSERT INTO results ($cell, variable, stat, value)
WITH sides (stat, sign) AS (VALUES ('lcl', -1), ('ucl', 1))
SELECT $cell, variable, stat, mean + sign * t_quantile(n - 1, 1 - :alpha / 2) * sd / sqrt(n)
FROM described, sides
WHERE n > 1;

DELETE FROM results WHERE stat NOT IN ('denom', $statistics);

-- A figure draws the arms alone.
DELETE FROM results WHERE :figure AND col = '_ALL_' AND stat <> 'denom';
