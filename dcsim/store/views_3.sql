-- Outgoing work is in no figure about answering, and a spell away is no work.
DROP VIEW IF EXISTS waits_by_hour;
CREATE VIEW waits_by_hour AS
SELECT run_id, result, priority, CAST((arrived_s - monday_s) / 3600 AS INTEGER) % 24 AS hour,
       count(*) AS calls,
       count(answered_s) AS answered,
       avg(answered_s IS NOT NULL AND answered_s = arrived_s) AS answered_at_once,
       avg(answered_s - arrived_s) AS mean_wait_s,
       max(answered_s - arrived_s) AS longest_wait_s
FROM calls JOIN replications USING (run_id, result, replication)
WHERE outgoing IS NOT 1
GROUP BY run_id, result, priority, hour;

DROP VIEW IF EXISTS agent_load;
CREATE VIEW agent_load AS
SELECT run_id, result, role, agent,
       count(*) AS spells,
       sum(interrupted) AS interruptions,
       sum(ended_s - started_s) AS busy_s,
       sum(ended_s - started_s) / (
           SELECT sum(end_s - start_s) FROM replications AS r
           WHERE r.run_id = contacts.run_id AND r.result = contacts.result
       ) AS busy,
       sum((ended_s - started_s) * (kind IN ('pick_up', 'triage', 'instructions', 'call_back')))
           / sum(ended_s - started_s) AS call_taking_share
FROM contacts
WHERE role != 'nullifier' AND kind != 'away'
GROUP BY run_id, result, role, agent;
