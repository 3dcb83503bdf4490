-- A database as version 1 of the schema left it. Every later release must open it: never edit.
PRAGMA auto_vacuum = FULL;
PRAGMA application_id = 1128551248;
PRAGMA user_version = 1;
BEGIN TRANSACTION;
CREATE TABLE jobs (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    owner TEXT NOT NULL,
    kind TEXT NOT NULL,
    state TEXT NOT NULL,
    network TEXT REFERENCES networks (id),
    network_name TEXT,
    request_id TEXT,
    idempotency_key TEXT,
    digest TEXT NOT NULL,
    created_at TEXT NOT NULL,
    started_at TEXT,
    ended_at TEXT,
    worker_deaths INTEGER NOT NULL DEFAULT 0,
    service_deaths INTEGER NOT NULL DEFAULT 0,
    progress TEXT,
    status TEXT,
    problem TEXT,
    UNIQUE (owner, idempotency_key)
);
INSERT INTO "jobs" VALUES(1,'603e2d6c50fd4d39a1f404af92e30d12','ann','dispatch','done','c6d0c59425464351b2fe7dc992e564b9',NULL,'8090877d46a149cca7c9d1221b03c3f0','first','b3a89c2a1e4e3e155ea5446f8f7549ee7182ba9af5f11840b54a7b600b9c6e49','2026-12-19T19:41:37.790+00:00','2026-12-19T19:41:37.797+00:00','2026-12-19T19:41:39.381+00:00',0,0,'{"done":13,"total":null,"unit":"steps"}','optimal',NULL);
INSERT INTO "jobs" VALUES(2,'4398dbf4ef1d4922bc14cd6941b997f0','ann','what-if','failed',NULL,'cigre10','1b884fd5b44547a1b7d5b45d12ae529a',NULL,'e5ae4dc7ec6e82afd143f01568ca5a74b2f7ef44a5144b76e343ad9a89880a2f','2026-12-19T19:41:39.443+00:00','2026-12-19T19:41:41.784+00:00','2026-12-19T19:41:43.552+00:00',2,0,'{"done":1,"total":1000,"unit":"scenarios"}',NULL,'{"type":"about:blank","title":"Internal Server Error","status":500,"detail":"the worker process was killed by signal 9, in the last of 3 attempts; it may lack memory","errors":[]}');
INSERT INTO "jobs" VALUES(3,'8401e6d6305d43b1a0a2d447d2796356','ann','day','queued','c6d0c59425464351b2fe7dc992e564b9',NULL,'a263bde5cbb045d198633a52eda599bf',NULL,'ba072b722309251d7e1014db009f84f71c21a1a54850d6d2869c08e3d510b262','2026-12-19T19:41:43.579+00:00',NULL,NULL,0,0,NULL,NULL,NULL);
CREATE TABLE network_contents (
    network TEXT PRIMARY KEY REFERENCES networks (id) ON DELETE CASCADE,
    content BLOB NOT NULL
);
INSERT INTO "network_contents" VALUES('c6d0c59425464351b2fe7dc992e564b9',CAST('{"format_version":1,"base_mva":100.0,"buses":[{"id":"1","vm_min_pu":0.95,"vm_max_pu":1.05}],"generators":[{"id":"coal","bus":"1","p_min_mw":0.0,"p_max_mw":100.0,"q_min_mvar":-200.0,"q_max_mvar":200.0,"cost":{"polynomial":[0.0,10.0]}},{"id":"gas","bus":"1","p_min_mw":0.0,"p_max_mw":100.0,"q_min_mvar":-200.0,"q_max_mvar":200.0,"cost":{"polynomial":[0.0,50.0]}}],"loads":[{"id":"town","bus":"1","p_mw":100.0}]}' AS BLOB));
CREATE TABLE networks (
    number INTEGER PRIMARY KEY AUTOINCREMENT,
    id TEXT NOT NULL UNIQUE,
    owner TEXT NOT NULL,
    name TEXT,
    created_at TEXT NOT NULL,
    elements TEXT NOT NULL,
    warnings TEXT NOT NULL,
    deleted INTEGER NOT NULL DEFAULT 0
);
INSERT INTO "networks" VALUES(1,'c6d0c59425464351b2fe7dc992e564b9','ann',NULL,'2026-12-19T19:41:37.769+00:00','{"buses": 1, "branches": 0, "generators": 2, "loads": 1, "storage": 0, "dc_lines": 0}','[]',0);
CREATE TABLE requests (
    job TEXT PRIMARY KEY REFERENCES jobs (id) ON DELETE CASCADE,
    body BLOB NOT NULL
);
INSERT INTO "requests" VALUES('603e2d6c50fd4d39a1f404af92e30d12',CAST('{"network":{"id":"c6d0c59425464351b2fe7dc992e564b9"}}' AS BLOB));
INSERT INTO "requests" VALUES('4398dbf4ef1d4922bc14cd6941b997f0',CAST('{"network":"cigre10","method":"linearized","sweeps":[{"field":"load_factor","first":0.6,"last":1,"count":1000}]}' AS BLOB));
INSERT INTO "requests" VALUES('8401e6d6305d43b1a0a2d447d2796356',CAST('{"network":{"id":"c6d0c59425464351b2fe7dc992e564b9"},"profile":[{"time":"2026-01-01 0:00","load_mw":50},{"time":"2026-01-01 12:00","load_mw":150}]}' AS BLOB));
CREATE TABLE results (
    job TEXT NOT NULL REFERENCES jobs (id) ON DELETE CASCADE,
    format TEXT NOT NULL,
    part INTEGER NOT NULL,
    content BLOB NOT NULL,
    PRIMARY KEY (job, format, part)
);
INSERT INTO "results" VALUES('603e2d6c50fd4d39a1f404af92e30d12','json',0,CAST('{"format_version":1,"status":"optimal","message":"a local optimum, checked against the AC equations and every limit","cost":1000.0000000043453,"method":"linearized","iterations":12,"solve_seconds":0.05784973900063051,"load_mw":100.0,"losses_mw":0.0,"unserved_mw":0.0,"buses":[{"id":"1","name":null,"vm_pu":0.95,"va_degree":0.0,"price_p":15.000000004250003,"price_q":0.0,"price_energy":15.000000004250003,"price_losses":0.0,"price_congestion":0.0}],"generators":[{"id":"coal","name":null,"bus":"1","p_mw":100.0,"q_mvar":200.0},{"id":"gas","name":null,"bus":"1","p_mw":8.690645374871765e-11,"q_mvar":-199.9999999999131}],"branches":[],"storage":[],"dc_lines":[],"binding":[{"element":"generator:gas","limit":"p_min_mw","shadow_price":34.999999995749995,"unit":"MW"},{"element":"generator:coal","limit":"p_max_mw","shadow_price":5.000000004250003,"unit":"MW"}],"check":{"max_mismatch_mva":1.2290683766576593e-10,"max_limit_excess_pu":0.0},"warnings":[],"relief":null,"security":null}' AS BLOB));
CREATE INDEX networks_by_owner ON networks (owner, number);
CREATE INDEX jobs_by_owner ON jobs (owner, number);
CREATE INDEX jobs_by_state ON jobs (state, number);
CREATE INDEX jobs_by_network ON jobs (network);
CREATE INDEX jobs_by_end ON jobs (ended_at);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('networks',1);
INSERT INTO "sqlite_sequence" VALUES('jobs',3);
COMMIT;
