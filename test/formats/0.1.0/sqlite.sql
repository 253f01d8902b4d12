PRAGMA foreign_keys=OFF;
BEGIN TRANSACTION;
CREATE TABLE IF NOT EXISTS "auth_user" (
  "id" integer primary key autoincrement not null,
  "email" varchar(255) not null,
  "username" varchar(255),
  "password" varchar(255),
  "status" varchar(20) not null default 'active',
  "stamp" varchar(40) not null,
  "createdAt" datetime,
  "name" varchar(255)
);
INSERT INTO auth_user VALUES(1,'ada@example.org','ada','$scrypt$ln=15,r=8,p=3$wOE1XVpRzw0/946urYEUeQ$cKW//5cHhYev+9M40XOu2UsV7acQtIR4yciylC6SmrY','active','GtAXlJ8DSHYIjeH715e-Ow','2030-01-01 12:00:00','ada');
INSERT INTO auth_user VALUES(2,'bob@example.org','bob','$scrypt$ln=15,r=8,p=3$v4EUtEZgvMaHfKqfeRFXrg$12BmXDYsvHuBQYemou9FHBr5smNCt5HHuYHNwNA/pQU','active','N2QRDWUFK8Hyk8xbsKjHZw','2030-01-01 12:00:00','bob');
INSERT INTO auth_user VALUES(3,'two@example.org','two','$scrypt$ln=15,r=8,p=3$dskB0wxOfUCl5wl2imyn9g$WPRWekp6WjrhCu4W6YxR3+TyTf9s/zuW81BkJYEXzJA','active','33CLcjHIHzGEkfibYQ12HA','2030-01-01 12:00:00','two');
INSERT INTO auth_user VALUES(4,'guessed@example.org','guessed','$scrypt$ln=15,r=8,p=3$R8qdFp8JnvFps6Helz3sdw$0yIA4uh+IUGKNfsQOvyaTMlcTueEVg3GA32D5t3uZ6Q','active','xMonHmhY2rFpl54LWeShlw','2030-01-01 12:00:00','guessed');
INSERT INTO auth_user VALUES(5,'pending@example.org','pending','$scrypt$ln=15,r=8,p=3$rKXPU5u8p7t7gGTO9v+J5Q$ioutQ2A6k6Oc3eGCmiMUmrOjXjWc+zKNPcAF0n5EIts','pending','4guU8BWb2QlZFskutmeYUw','2030-01-01 12:00:00','pending');
INSERT INTO auth_user VALUES(6,'blocked@example.org','blocked','$scrypt$ln=15,r=8,p=3$/Jtjv9lyMwPFH5BpW7JopQ$gHTar51PejHOPgfiRbq6FkQ2bDTrdXLDFriQe3oSj1g','blocked','VJiKbNtYO7ZZlBpZxrebyQ','2030-01-01 12:00:00','blocked');
INSERT INTO auth_user VALUES(7,'new@example.org','new','$scrypt$ln=15,r=8,p=3$dHNnlvgR13P8iQ5vzAE1QQ$Rx0LjbbHTMsBQQCwQHjYyWEewD6bL5GyVwWGcoXwTFA','unverified','rvkZQVxMmqXaorklst0wcg','2030-01-01 12:00:00','new');
CREATE TABLE IF NOT EXISTS "auth_group" (
  "id" integer primary key autoincrement not null,
  "name" varchar(255) not null,
  "description" varchar(255)
);
INSERT INTO auth_group VALUES(1,'editors','They edit');
CREATE TABLE IF NOT EXISTS "auth_membership" (
  "id" integer primary key autoincrement not null,
  "user" bigint not null,
  "group" bigint not null,
  constraint "auth_membership_user_fk_5709d46c" foreign key ("user") references "auth_user" ("id") on delete cascade,
  constraint "auth_membership_group_fk_3dcdbb3f" foreign key ("group") references "auth_group" ("id") on delete cascade
);
INSERT INTO auth_membership VALUES(1,1,1);
CREATE TABLE IF NOT EXISTS "auth_permission" (
  "id" integer primary key autoincrement not null,
  "name" varchar(255) not null,
  "group" bigint,
  "user" bigint,
  "table" varchar(255),
  "record" bigint,
  constraint "auth_permission_group_fk_23ad1835" foreign key ("group") references "auth_group" ("id") on delete cascade,
  constraint "auth_permission_user_fk_44341770" foreign key ("user") references "auth_user" ("id") on delete cascade
);
INSERT INTO auth_permission VALUES(1,'edit',1,NULL,'note',NULL);
INSERT INTO auth_permission VALUES(2,'edit',NULL,2,'note',1);
INSERT INTO auth_permission VALUES(3,'impersonate',NULL,1,'auth_user',NULL);
CREATE TABLE IF NOT EXISTS "auth_token" (
  "id" integer primary key autoincrement not null,
  "kind" varchar(20) not null,
  "user" bigint,
  "name" varchar(255),
  "hash" varchar(64) not null,
  "stamp" varchar(40),
  "createdAt" datetime,
  "expiresAt" datetime,
  constraint "auth_token_user_fk_57931d1b" foreign key ("user") references "auth_user" ("id") on delete cascade
);
INSERT INTO auth_token VALUES(1,'verify',7,NULL,'qD6-CyuxJzUtejleVmNfPbz0CzsI3PmcJKCx5QI5nAI','rvkZQVxMmqXaorklst0wcg','2030-01-01 12:00:00','2030-01-02 12:00:00');
INSERT INTO auth_token VALUES(2,'reset',2,NULL,'KKXI-cMv_mbrb_Nipo3dW_RL0iyv-83a_AIP79IoL6I','N2QRDWUFK8Hyk8xbsKjHZw','2030-01-01 12:00:00','2030-01-01 13:00:00');
INSERT INTO auth_token VALUES(3,'invite',NULL,'guest@example.org','S9ykUxIAjU3oFWAypfbgt52urkLgLdiPqTigo8ika0o',NULL,'2030-01-01 12:00:00','2030-01-08 12:00:00');
INSERT INTO auth_token VALUES(4,'recovery',3,NULL,'dQMNurAqO6fdliXAmF-erj5iOGJeSNjVmU4jNQmidDQ',NULL,'2030-01-01 12:00:00',NULL);
INSERT INTO auth_token VALUES(5,'recovery',3,NULL,'ks-Is5Shd-UzzLS_3XMNibJm_murTf-ri0qUkZvAblU',NULL,'2030-01-01 12:00:00',NULL);
INSERT INTO auth_token VALUES(6,'recovery',3,NULL,'qBIMoGg_nGAScs8h-U-YZKZkLzAtISt5XrptANEHssY',NULL,'2030-01-01 12:00:00',NULL);
INSERT INTO auth_token VALUES(7,'recovery',3,NULL,'sPlZtICDrGH86P316zdDwj7sAC_cXQABCISjgfYAmxA',NULL,'2030-01-01 12:00:00',NULL);
INSERT INTO auth_token VALUES(8,'recovery',3,NULL,'-RIht8-Hywbc9ejuTk4obXyWCrCfWaIbZtR8XMdIkFU',NULL,'2030-01-01 12:00:00',NULL);
INSERT INTO auth_token VALUES(9,'recovery',3,NULL,'VgWg-MqEAtVr170uzWUyt5vU_jPGAD7l410NtPD3u2M',NULL,'2030-01-01 12:00:00',NULL);
INSERT INTO auth_token VALUES(10,'recovery',3,NULL,'bAF10IC0IhOS7qUd9Og9fm7893_78qSVUIxto_zKev4',NULL,'2030-01-01 12:00:00',NULL);
INSERT INTO auth_token VALUES(11,'recovery',3,NULL,'tmNCJ_Sq2Sr0SXzN0rECmldfWuclvCXkGJfLxWggtwI',NULL,'2030-01-01 12:00:00',NULL);
INSERT INTO auth_token VALUES(12,'recovery',3,NULL,'Soja41_3gkXU2Ccuw3jh145SQv7GAgcCpeG68RWrh9w',NULL,'2030-01-01 12:00:00',NULL);
INSERT INTO auth_token VALUES(13,'recovery',3,NULL,'cbljuoNCW2VjiEtU9as6VnXez5Xn_p2CiF5Q0tIF6QI',NULL,'2030-01-01 12:00:00',NULL);
INSERT INTO auth_token VALUES(14,'api',1,'script','7Y4iU6EziMXbnmrUGRX9BPewFnnbpIvDhMaKfSW32qA','GtAXlJ8DSHYIjeH715e-Ow','2030-01-01 12:00:00',NULL);
INSERT INTO auth_token VALUES(15,'refresh',1,NULL,'JDhJtQMucJEU3sQ7FjohUyAVmjH0_HXd3spcArzXenk','GtAXlJ8DSHYIjeH715e-Ow','2030-01-01 12:00:00','2030-01-31 12:00:00');
CREATE TABLE IF NOT EXISTS "auth_factor" (
  "user" bigint not null,
  "secret" varchar(255) not null,
  "lastStep" bigint not null,
  primary key ("user"),
  constraint "auth_factor_user_fk_2a21ea23" foreign key ("user") references "auth_user" ("id") on delete cascade
);
INSERT INTO auth_factor VALUES(3,'OGGAICMDS3SXUVMS5C6L7BTH5FF5IOTX',63116640);
CREATE TABLE IF NOT EXISTS "auth_event" (
  "id" integer primary key autoincrement not null,
  "at" datetime not null,
  "name" varchar(255) not null,
  "user" bigint,
  "actor" bigint,
  "address" varchar(255),
  "detail" varchar(255)
);
INSERT INTO auth_event VALUES(1,'2030-01-01 12:00:00','registered',1,NULL,NULL,NULL);
INSERT INTO auth_event VALUES(2,'2030-01-01 12:00:00','registered',2,NULL,NULL,NULL);
INSERT INTO auth_event VALUES(3,'2030-01-01 12:00:00','registered',3,NULL,NULL,NULL);
INSERT INTO auth_event VALUES(4,'2030-01-01 12:00:00','registered',4,NULL,NULL,NULL);
INSERT INTO auth_event VALUES(5,'2030-01-01 12:00:00','registered',5,NULL,NULL,NULL);
INSERT INTO auth_event VALUES(6,'2030-01-01 12:00:00','registered',6,NULL,NULL,NULL);
INSERT INTO auth_event VALUES(7,'2030-01-01 12:00:00','membership added',1,NULL,NULL,'editors');
INSERT INTO auth_event VALUES(8,'2030-01-01 12:00:00','permission added',NULL,NULL,NULL,'edit note for editors');
INSERT INTO auth_event VALUES(9,'2030-01-01 12:00:00','permission added',2,NULL,NULL,'edit note 1');
INSERT INTO auth_event VALUES(10,'2030-01-01 12:00:00','permission added',1,NULL,NULL,'impersonate auth_user');
INSERT INTO auth_event VALUES(11,'2030-01-01 12:00:00','signed up',7,NULL,NULL,NULL);
INSERT INTO auth_event VALUES(12,'2030-01-01 12:00:00','reset requested',2,NULL,NULL,NULL);
INSERT INTO auth_event VALUES(13,'2030-01-01 12:00:00','invited',NULL,NULL,NULL,'guest@example.org');
INSERT INTO auth_event VALUES(14,'2030-01-01 12:00:00','second factor added',3,NULL,NULL,NULL);
INSERT INTO auth_event VALUES(15,'2030-01-01 12:00:00','login failed',4,NULL,NULL,NULL);
INSERT INTO auth_event VALUES(16,'2030-01-01 12:00:00','login failed',4,NULL,NULL,NULL);
INSERT INTO auth_event VALUES(17,'2030-01-01 12:00:00','logged in',1,1,NULL,NULL);
INSERT INTO auth_event VALUES(18,'2030-01-01 12:00:00','logged in',1,1,NULL,NULL);
INSERT INTO auth_event VALUES(19,'2030-01-01 12:00:00','impersonation began',2,1,NULL,NULL);
INSERT INTO auth_event VALUES(20,'2030-01-01 12:00:00','token created',1,NULL,NULL,'script');
CREATE TABLE IF NOT EXISTS "bottle_store" (
  "key" varchar(255) not null,
  "value" text not null,
  "expires" bigint not null,
  primary key ("key")
);
INSERT INTO bottle_store VALUES('session:UHs--bhXJhTTktP3Bnty08heXD-E5nRY5X9Ugtep5Ro','{"v":1,"created":1893499200000,"seen":1893499200000,"remember":false,"data":{"":{"cart":[1,"é"]},"bottle:flash":{"list":[{"text":"Added","kind":"success"}]},"bottle:signed-url":{"tokens":["NeRdAMPyIxV35zsBovAr-A"]}}}',1894104000000);
INSERT INTO bottle_store VALUES('cache:value:a%0020b%0025é%d83d%de00','c1.{"at":["date","5"],"big":["bigint","1180591620717411303424"],"names":["set",["é"]]}',1893502800000);
INSERT INTO bottle_store VALUES('cache:value:long%0020long%0020long%0020long%0020long%0020long%0020long%0020long%0020long%0020long%0020long%0020long%0020long%0020long%0020long%0020long%0020long%0020long%0020long%0020long%0020long%0020long%0020lo0lultEfF4s0OjOUjCrtuipHVAZW7TVPBMPXzBqkh','c1.{"at":["date","5"],"big":["bigint","1180591620717411303424"],"names":["set",["é"]]}',1893502800000);
INSERT INTO bottle_store VALUES('cache:route:/news?page=2%0020uYYsBO7ZoQrGhJqmkoa9X5kgh4-vUiciZ4ktu389q18','c1.{"vary":["array",["x-edition"]],"variant":"pnDmpqYNq2yVjpNBfqawPctLnXs5xIqKq7GQ8y6LdCs","work":"c1.{\"body\":{\"headline\":\"Stored\"},\"own\":[\"undefined\"],\"removed\":[\"array\",[]],\"added\":[\"array\",[[\"array\",[\"x-edition\",\"late\"]]]]}"}',1893502800000);
INSERT INTO bottle_store VALUES('rate:imub7hExiLMhGDUpFLupdWD7GErcyzToe4n_PuSYWe0','2',1893502800000);
INSERT INTO bottle_store VALUES('auth:Ok9pQnVm9R8LRqi_FC93qkiV8ZZmhqnbArKeB-rt3G4','1',1893500100000);
INSERT INTO bottle_store VALUES('auth:dyIK0Bq6agPJDXaujwopUPrcHIKugXUGVkLZ4i2LhbY','2',1893500100000);
CREATE TABLE IF NOT EXISTS "note" (
  "id" integer primary key autoincrement not null,
  "title" varchar(255),
  "file" varchar(255),
  "createdAt" datetime,
  "createdBy" bigint,
  "modifiedAt" datetime,
  "modifiedBy" bigint,
  constraint "note_createdBy_fk_1c118f14" foreign key ("createdBy") references "auth_user" ("id") on delete set null,
  constraint "note_modifiedBy_fk_e80bce6e" foreign key ("modifiedBy") references "auth_user" ("id") on delete set null
);
INSERT INTO note VALUES(1,'Second','e63c3293ea35e9f86312506cfacdb07f-résumé.txt','2030-01-01 12:00:00',1,'2030-01-01 12:00:00',1);
CREATE TABLE IF NOT EXISTS "note_archive" (
  "version" integer primary key autoincrement not null,
  "id" bigint,
  "title" varchar(255),
  "file" varchar(255),
  "createdAt" datetime,
  "createdBy" bigint,
  "modifiedAt" datetime,
  "modifiedBy" bigint,
  "archivedAt" datetime,
  "archivedBy" bigint
);
INSERT INTO note_archive VALUES(1,1,'First','e63c3293ea35e9f86312506cfacdb07f-résumé.txt','2030-01-01 12:00:00',1,'2030-01-01 12:00:00',1,'2030-01-01 12:00:00',1);
CREATE TABLE IF NOT EXISTS "sample" (
  "id" integer primary key autoincrement not null,
  "string" varchar(255),
  "text" text,
  "integer" bigint,
  "bigint" bigint,
  "double" double,
  "decimal" decimal(15, 2),
  "wide" text decimal(30, 10),
  "boolean" boolean,
  "date" date,
  "time" time,
  "datetime" datetime,
  "json" json text,
  "blob" blob,
  "parent" bigint,
  "words" json text,
  "numbers" json text,
  constraint "sample_parent_fk_cfa63476" foreign key ("parent") references "sample" ("id") on delete no action
);
INSERT INTO sample VALUES(1,'É😀 ''"\',replace('=1+1\nsecond, line ','\n',char(10)),9007199254740991,-9223372036854775808,0.10000000000000000555,-72.400000000000005683,'12345678901234567890.0123456789',1,'1815-12-10','14:30:00','2030-12-31 14:30:00.250','{"z":[1,null,"é"],"a":{}}',X'00ff27',NULL,'["a|b","","\""]','[1,-2]');
INSERT INTO sample VALUES(2,'','',0,0,0.0,0,NULL,0,NULL,NULL,'1970-01-01 00:00:00','""',X'',1,'[]','[]');
INSERT INTO sample VALUES(3,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
CREATE TABLE IF NOT EXISTS "scheduler_job" (
  "id" integer primary key autoincrement not null,
  "task" varchar(255) not null,
  "args" json text,
  "status" varchar(20) not null,
  "group" varchar(100) not null,
  "priority" bigint not null default '0',
  "runAt" datetime not null,
  "key" varchar(255),
  "retries" bigint not null default '0',
  "backoff" bigint not null default '0',
  "timeout" bigint,
  "every" bigint,
  "repeats" bigint,
  "runs" bigint not null default '0',
  "failures" bigint not null default '0',
  "losses" bigint not null default '0',
  "worker" varchar(255),
  "leaseUntil" datetime,
  "result" json text,
  "error" text,
  "createdAt" datetime not null,
  "finishedAt" datetime
);
INSERT INTO scheduler_job VALUES(1,'double','{"n":1}','completed','main',0,'2030-01-01 12:00:00',NULL,0,1000,NULL,NULL,NULL,1,0,0,'host:7911:35f60a',NULL,'{"n":2}',NULL,'2030-01-01 12:00:00','2030-01-01 12:00:00');
INSERT INTO scheduler_job VALUES(2,'broken',NULL,'failed','main',0,'2030-01-01 12:00:00',NULL,0,1000,NULL,NULL,NULL,1,1,0,'host:7911:35f60a',NULL,NULL,replace('Error: It broke\n    at task','\n',char(10)),'2030-01-01 12:00:00','2030-01-01 12:00:00');
INSERT INTO scheduler_job VALUES(3,'double','{"n":3}','cancelled','main',0,'2030-01-01 12:00:00',NULL,0,1000,NULL,NULL,NULL,0,0,0,NULL,NULL,NULL,NULL,'2030-01-01 12:00:00','2030-01-01 12:00:00');
INSERT INTO scheduler_job VALUES(4,'double','{"n":4}','queued','later',0,'2030-01-01 12:00:00','four',0,1000,NULL,NULL,NULL,0,0,0,NULL,NULL,NULL,NULL,'2030-01-01 12:00:00',NULL);
INSERT INTO scheduler_job VALUES(5,'double','{"n":5}','waiting','main',0,'2030-01-01 12:00:00',NULL,0,1000,NULL,NULL,NULL,0,0,0,NULL,NULL,NULL,NULL,'2030-01-01 12:00:00',NULL);
INSERT INTO scheduler_job VALUES(6,'double','{"n":6}','scheduled','main',0,'2030-01-01 12:01:00',NULL,0,1000,NULL,NULL,NULL,0,0,0,NULL,NULL,NULL,NULL,'2030-01-01 12:00:00',NULL);
INSERT INTO scheduler_job VALUES(7,'slow','{"n":7}','running','main',0,'2030-01-01 12:00:00',NULL,0,1000,NULL,NULL,NULL,1,0,0,'host:7911:5a8a19','2030-01-01 12:00:15',NULL,NULL,'2030-01-01 12:00:00',NULL);
CREATE TABLE IF NOT EXISTS "scheduler_run" (
  "id" integer primary key autoincrement not null,
  "job" bigint not null,
  "worker" varchar(255),
  "outcome" varchar(20) not null,
  "error" text,
  "startedAt" datetime,
  "endedAt" datetime not null,
  constraint "scheduler_run_job_fk_d41ae595" foreign key ("job") references "scheduler_job" ("id") on delete cascade
);
INSERT INTO scheduler_run VALUES(1,1,'host:7911:35f60a','completed',NULL,'2030-01-01 12:00:00','2030-01-01 12:00:00');
INSERT INTO scheduler_run VALUES(2,2,'host:7911:35f60a','failed',replace('Error: It broke\n    at task','\n',char(10)),'2030-01-01 12:00:00','2030-01-01 12:00:00');
CREATE TABLE IF NOT EXISTS "scheduler_dependency" (
  "job" bigint not null,
  "after" bigint not null,
  primary key ("job", "after"),
  constraint "scheduler_dependency_job_fk_d761f73c" foreign key ("job") references "scheduler_job" ("id") on delete cascade,
  constraint "scheduler_dependency_after_fk_4d17304e" foreign key ("after") references "scheduler_job" ("id") on delete cascade
);
INSERT INTO scheduler_dependency VALUES(5,4);
CREATE TABLE IF NOT EXISTS "scheduler_schedule" (
  "name" varchar(255) not null,
  "task" varchar(255) not null,
  "args" json text,
  "cron" varchar(255) not null,
  "timeZone" varchar(255) not null,
  "options" json text not null,
  "nextAt" datetime not null,
  primary key ("name")
);
INSERT INTO scheduler_schedule VALUES('double','double','{"n":8}','5 13 * * *','Europe/Oslo','{"group":"main","priority":2,"retries":0,"backoff":1000}','2030-01-01 12:05:00');
CREATE TABLE IF NOT EXISTS "scheduler_worker" (
  "name" varchar(255) not null,
  "groups" json text not null,
  "running" bigint not null default '0',
  "paused" boolean not null default '0',
  "aliveUntil" datetime not null,
  primary key ("name")
);
INSERT INTO scheduler_worker VALUES('host:7911:5a8a19','["main"]',0,0,'2030-01-01 12:00:15');
CREATE TABLE IF NOT EXISTS "bottle_ticket" (
  "key" varchar(255) not null,
  "content" text not null,
  primary key ("key")
);
INSERT INTO bottle_ticket VALUES('0o5v0j9c0-1d05c58f65b80469d4afba0047006d49','{"version":1,"id":"0o5v0j9c0-1d05c58f65b80469d4afba0047006d49","time":"2030-01-01T12:00:00.000Z","message":"Error: It broke","stack":"Error: It broke\n    at task","causes":[]}');
DELETE FROM sqlite_sequence;
INSERT INTO sqlite_sequence VALUES('sample',3);
INSERT INTO sqlite_sequence VALUES('auth_user',7);
INSERT INTO sqlite_sequence VALUES('auth_event',20);
INSERT INTO sqlite_sequence VALUES('auth_group',1);
INSERT INTO sqlite_sequence VALUES('auth_membership',1);
INSERT INTO sqlite_sequence VALUES('auth_permission',3);
INSERT INTO sqlite_sequence VALUES('auth_token',15);
INSERT INTO sqlite_sequence VALUES('note',1);
INSERT INTO sqlite_sequence VALUES('note_archive',1);
INSERT INTO sqlite_sequence VALUES('scheduler_job',7);
INSERT INTO sqlite_sequence VALUES('scheduler_run',2);
CREATE UNIQUE INDEX "auth_user_email_uq_16702bee" on "auth_user" ("email");
CREATE UNIQUE INDEX "auth_user_username_uq_acffacae" on "auth_user" ("username");
CREATE UNIQUE INDEX "auth_group_name_uq_17adc143" on "auth_group" ("name");
CREATE UNIQUE INDEX "auth_membership_user_group_uq_64aab14f" on "auth_membership" ("user", "group");
CREATE INDEX "auth_membership_group_ix_0cc7e161" on "auth_membership" ("group");
CREATE INDEX "auth_permission_name_table_record_ix_1dbd1740" on "auth_permission" ("name", "table", "record");
CREATE INDEX "auth_permission_group_ix_238978fb" on "auth_permission" ("group");
CREATE INDEX "auth_permission_user_ix_4c2f5ac3" on "auth_permission" ("user");
CREATE UNIQUE INDEX "auth_token_hash_uq_892696d7" on "auth_token" ("hash");
CREATE INDEX "auth_token_expiresAt_ix_123e02d3" on "auth_token" ("expiresAt");
CREATE INDEX "auth_token_user_ix_f272d499" on "auth_token" ("user");
CREATE INDEX "auth_event_at_ix_977eb6a8" on "auth_event" ("at");
CREATE INDEX "auth_event_user_ix_61147b18" on "auth_event" ("user");
CREATE INDEX "bottle_store_expires_ix_ca1e3616" on "bottle_store" ("expires");
CREATE INDEX "note_createdBy_ix_9ef81ea9" on "note" ("createdBy");
CREATE INDEX "note_modifiedBy_ix_9a785c22" on "note" ("modifiedBy");
CREATE INDEX "note_archive_id_ix_edaa0069" on "note_archive" ("id");
CREATE UNIQUE INDEX "sample_string_uq_7b901b80" on "sample" ("string");
CREATE INDEX "sample_date_time_ix_2ffd10b4" on "sample" ("date", "time");
CREATE INDEX "sample_parent_ix_309ed90e" on "sample" ("parent");
CREATE UNIQUE INDEX "scheduler_job_key_uq_9fb22230" on "scheduler_job" ("key");
CREATE INDEX "scheduler_job_status_group_priority_id_ix_6bd75732" on "scheduler_job" ("status", "group", "priority", "id");
CREATE INDEX "scheduler_job_status_runAt_ix_4fb295ff" on "scheduler_job" ("status", "runAt");
CREATE INDEX "scheduler_job_finishedAt_ix_af3de9ce" on "scheduler_job" ("finishedAt");
CREATE INDEX "scheduler_run_endedAt_ix_240ef9cd" on "scheduler_run" ("endedAt");
CREATE INDEX "scheduler_run_job_ix_285b4091" on "scheduler_run" ("job");
CREATE INDEX "scheduler_dependency_after_ix_fb37b50c" on "scheduler_dependency" ("after");
COMMIT;
