-- The quadrant of each subject who has both peaks.

CREATE TABLE classified AS
SELECT USUBJID, 'QUADRANT' AS variable,
       CASE WHEN high_at AND high_bili THEN 'HYS LAW'
            WHEN high_at THEN 'TEMPLES COROLLARY'
            WHEN high_bili THEN 'CHOLESTASIS'
            ELSE 'NEITHER' END AS level
FROM hys_law;

CREATE TABLE shown (variable TEXT DEFAULT 'QUADRANT', level TEXT);
INSERT INTO shown (level) VALUES ('HYS LAW'), ('TEMPLES COROLLARY'), ('CHOLESTASIS'), ('NEITHER');

INSERT INTO results ($cell, variable, stat, value)
WITH points AS (SELECT * FROM hys_law JOIN members USING (USUBJID) WHERE col <> '_ALL_')
          SELECT $cell, 'AT', 'peak', peak_at FROM points
UNION ALL SELECT $cell, 'BILI', 'peak', peak_bili FROM points
UNION ALL SELECT $cell, 'CONCUR', 'peak', concurrent FROM points;
