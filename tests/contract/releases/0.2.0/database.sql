BEGIN TRANSACTION;
CREATE TABLE alembic_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT alembic_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "alembic_version" VALUES('0019');
CREATE TABLE api_keys (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	name TEXT NOT NULL, 
	digest TEXT NOT NULL, 
	role TEXT NOT NULL, 
	stores JSON, 
	created_at DATETIME NOT NULL, 
	revoked_at DATETIME, 
	CONSTRAINT uq_api_keys_name UNIQUE (name), 
	CONSTRAINT uq_api_keys_digest UNIQUE (digest)
);
INSERT INTO "api_keys" VALUES(1,'admin','69883b1314cd0adef0f16c5135c04bf9ca61ab65f421d4fb521aabd7507589df','admin',NULL,'2026-12-25 02:19:20.049346',NULL);
CREATE TABLE application_versions (
    version_id TEXT NOT NULL PRIMARY KEY,
    version_name TEXT NOT NULL UNIQUE,
    version_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
, "application_name" TEXT DEFAULT NULL);
INSERT INTO "application_versions" VALUES('967b880e-dcee-429c-8873-aefb8e2c48a0','1',1798165154000,1798165154000,'nextshelf');
CREATE TABLE assortments (
	shelf_id INTEGER NOT NULL, 
	week DATE NOT NULL, 
	product_ids JSON NOT NULL, 
	committed_at DATETIME NOT NULL, 
	committed_by TEXT NOT NULL, forecasts BLOB, 
	CONSTRAINT pk_assortments PRIMARY KEY (shelf_id, week), 
	CONSTRAINT fk_assortments_shelf_id FOREIGN KEY(shelf_id) REFERENCES shelves (id) ON DELETE CASCADE
);
INSERT INTO "assortments" VALUES(1,'2026-03-02','[3, 1]','2026-12-25 02:19:14.874656','local',X'0300000000002041000000400000A0410000004100000100000000002041000000400000A0410000E0400000');
INSERT INTO "assortments" VALUES(1,'2026-03-09','[4, 3]','2026-12-25 02:19:14.874656','local',X'0400000000002041000000400000A0410000C04000000300000000002041000000400000A041000000410000');
INSERT INTO "assortments" VALUES(1,'2026-03-16','[1, 2]','2026-12-25 02:19:14.948460','local',X'0100000000007041000010410000B0410000E04000000200000000002041000000400000A0410000A0400000');
CREATE TABLE categories (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	name TEXT NOT NULL, 
	version BIGINT NOT NULL, range_version BIGINT, 
	CONSTRAINT uq_categories_name UNIQUE (name)
);
INSERT INTO "categories" VALUES(1,'Samples',70385341732,70385341732);
INSERT INTO "categories" VALUES(2,'Tops',70385341732,70385341732);
CREATE TABLE chain_fits (
	category_id INTEGER NOT NULL, 
	first_week DATE NOT NULL, 
	schedule TEXT NOT NULL, 
	sales_stamp TEXT NOT NULL, 
	products_stamp TEXT NOT NULL, 
	arrays BLOB NOT NULL, 
	CONSTRAINT pk_chain_fits PRIMARY KEY (category_id, first_week, schedule), 
	CONSTRAINT fk_chain_fits_category_id FOREIGN KEY(category_id) REFERENCES categories (id) ON DELETE CASCADE
);
CREATE TABLE closures (
	store_id INTEGER NOT NULL, 
	week DATE NOT NULL, 
	category_id INTEGER NOT NULL, 
	import_id INTEGER NOT NULL, 
	earlier BOOLEAN, 
	said BOOLEAN, 
	CONSTRAINT pk_closures PRIMARY KEY (store_id, week, category_id, import_id)
);
CREATE TABLE commitment_history (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	shelf_id INTEGER NOT NULL, 
	season TEXT NOT NULL, 
	store_id INTEGER NOT NULL, 
	category_id INTEGER NOT NULL, 
	week DATE NOT NULL, 
	skus JSON, 
	changed_at DATETIME NOT NULL, 
	changed_by TEXT NOT NULL, 
	reason TEXT, 
	CONSTRAINT fk_commitment_history_store_id FOREIGN KEY(store_id) REFERENCES stores (id) ON DELETE CASCADE
);
INSERT INTO "commitment_history" VALUES(1,1,'SS26',1,2,'2026-03-02','["C33", "A12"]','2026-12-25 02:19:14.874656','local',NULL);
INSERT INTO "commitment_history" VALUES(2,1,'SS26',1,2,'2026-03-09','["D41", "C33"]','2026-12-25 02:19:14.874656','local',NULL);
INSERT INTO "commitment_history" VALUES(3,1,'SS26',1,2,'2026-03-16','["A12", "B07"]','2026-12-25 02:19:14.948460','local',NULL);
CREATE TABLE configuration (
	name TEXT NOT NULL, 
	value TEXT NOT NULL, 
	CONSTRAINT pk_configuration PRIMARY KEY (name)
);
CREATE TABLE dbos_migrations (version INTEGER NOT NULL PRIMARY KEY);
INSERT INTO "dbos_migrations" VALUES(142);
CREATE TABLE "durable_object_state" (
    "application_name" TEXT NOT NULL,
    "object_name" TEXT NOT NULL,
    "object_id" TEXT NOT NULL,
    "key" TEXT NOT NULL,
    "value" TEXT NOT NULL,
    "serialization" TEXT,
    "updated_at" INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    PRIMARY KEY ("application_name", "object_name", "object_id", "key")
);
CREATE TABLE event_stores (
	event_id BIGINT NOT NULL, 
	store_id INTEGER NOT NULL, 
	CONSTRAINT pk_event_stores PRIMARY KEY (event_id, store_id)
);
INSERT INTO "event_stores" VALUES(2,4);
INSERT INTO "event_stores" VALUES(3,3);
INSERT INTO "event_stores" VALUES(4,1);
INSERT INTO "event_stores" VALUES(5,1);
INSERT INTO "event_stores" VALUES(6,1);
INSERT INTO "event_stores" VALUES(7,1);
INSERT INTO "event_stores" VALUES(10,1);
INSERT INTO "event_stores" VALUES(11,1);
CREATE TABLE events (
	id BIGINT NOT NULL, 
	time DATETIME NOT NULL, 
	type TEXT NOT NULL, 
	data JSON NOT NULL, 
	week DATE, 
	audience BIGINT NOT NULL, 
	is_expired BOOLEAN NOT NULL, 
	CONSTRAINT pk_events PRIMARY KEY (id)
);
INSERT INTO "events" VALUES(1,'2026-12-25 02:19:14.731160','import.stored','{"import_id":1,"kind":"products"}',NULL,8180073448483349959,0);
INSERT INTO "events" VALUES(2,'2026-12-25 02:19:14.825898','store.renamed','{"store":"Station kiosk","former_name":"Kiosk"}',NULL,-3389102138412418565,0);
INSERT INTO "events" VALUES(3,'2026-12-25 02:19:14.861542','store.merged','{"store":"Porto","former_name":"Oporto"}',NULL,212445649056788027,0);
INSERT INTO "events" VALUES(4,'2026-12-25 02:19:14.881390','assortment.changed','{"season":"SS26","store":"Lisbon","category":"Tops"}','2026-03-02',-2808845947394920567,0);
INSERT INTO "events" VALUES(5,'2026-12-25 02:19:14.881390','assortment.changed','{"season":"SS26","store":"Lisbon","category":"Tops"}','2026-03-09',-2808845947394920567,0);
INSERT INTO "events" VALUES(6,'2026-12-25 02:19:14.914626','import.stored','{"import_id":2,"kind":"sales"}',NULL,-2808845947394920567,0);
INSERT INTO "events" VALUES(7,'2026-12-25 02:19:14.951538','assortment.changed','{"season":"SS26","store":"Lisbon","category":"Tops"}','2026-03-16',-2808845947394920567,0);
INSERT INTO "events" VALUES(8,'2026-12-25 02:19:15.140987','plan.finished','{"plan_id":1,"season":"SS26","commit":false,"planned":3,"failed":0,"committed_weeks":0}',NULL,8180073448483349959,0);
INSERT INTO "events" VALUES(9,'2026-12-25 02:19:18.775247','import.stored','{"import_id":3,"kind":"stock"}',NULL,8180073448483349959,0);
INSERT INTO "events" VALUES(10,'2026-12-25 02:19:18.881377','shipments.released','{"store":"Lisbon","shipments":2,"units":28}','2026-03-09',-2808845947394920567,0);
INSERT INTO "events" VALUES(11,'2026-12-25 02:19:19.400546','import.stored','{"import_id":4,"kind":"sales"}',NULL,-2808845947394920567,0);
CREATE TABLE "external_objects" (
    "object_key" TEXT NOT NULL,
    "store_id" TEXT NOT NULL,
    "workflow_uuid" TEXT NOT NULL,
    "created_at" INTEGER NOT NULL,
    PRIMARY KEY ("store_id", "object_key")
);
CREATE TABLE former_categories (
	category_id INTEGER NOT NULL, 
	product_id INTEGER NOT NULL, 
	CONSTRAINT pk_former_categories PRIMARY KEY (category_id, product_id), 
	CONSTRAINT fk_former_categories_category_id FOREIGN KEY(category_id) REFERENCES categories (id), 
	CONSTRAINT fk_former_categories_product_id FOREIGN KEY(product_id) REFERENCES products (id) ON DELETE CASCADE
);
CREATE TABLE full_counts (
	place_id INTEGER NOT NULL, 
	category_id INTEGER NOT NULL, 
	day DATE NOT NULL, 
	import_id INTEGER NOT NULL, 
	CONSTRAINT pk_full_counts PRIMARY KEY (place_id, category_id, day, import_id)
)
 WITHOUT ROWID

;
CREATE TABLE idempotency_keys (
	caller TEXT NOT NULL, 
	"key" TEXT NOT NULL, 
	fingerprint TEXT NOT NULL, 
	status INTEGER NOT NULL, 
	headers JSON NOT NULL, 
	body BLOB NOT NULL, 
	final BOOLEAN NOT NULL, 
	created_at DATETIME NOT NULL, 
	CONSTRAINT pk_idempotency_keys PRIMARY KEY (caller, "key")
);
CREATE TABLE import_stores (
	import_id INTEGER NOT NULL, 
	store_id INTEGER NOT NULL, 
	CONSTRAINT pk_import_stores PRIMARY KEY (import_id, store_id), 
	CONSTRAINT fk_import_stores_import_id FOREIGN KEY(import_id) REFERENCES imports (id), 
	CONSTRAINT fk_import_stores_store_id FOREIGN KEY(store_id) REFERENCES stores (id) ON DELETE CASCADE
);
INSERT INTO "import_stores" VALUES(2,1);
INSERT INTO "import_stores" VALUES(3,1);
INSERT INTO "import_stores" VALUES(4,1);
CREATE TABLE import_warehouses (
	import_id INTEGER NOT NULL, 
	warehouse_id INTEGER NOT NULL, 
	CONSTRAINT pk_import_warehouses PRIMARY KEY (import_id, warehouse_id), 
	CONSTRAINT fk_import_warehouses_import_id FOREIGN KEY(import_id) REFERENCES imports (id), 
	CONSTRAINT fk_import_warehouses_warehouse_id FOREIGN KEY(warehouse_id) REFERENCES warehouses (id) ON DELETE CASCADE
);
INSERT INTO "import_warehouses" VALUES(3,2);
CREATE TABLE imports (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	kind TEXT NOT NULL, 
	source TEXT NOT NULL, 
	file JSON, 
	posted_at DATETIME NOT NULL, 
	posted_by TEXT NOT NULL, 
	first_week DATE, 
	last_week DATE, 
	created INTEGER NOT NULL, 
	updated INTEGER NOT NULL, 
	unchanged INTEGER NOT NULL, 
	removed INTEGER NOT NULL, 
	undone_at DATETIME, 
	undone_by TEXT
, digest BIGINT);
INSERT INTO "imports" VALUES(1,'products','JSON',NULL,'2026-12-25 02:19:14.728862','local',NULL,NULL,6,0,0,0,NULL,NULL,NULL);
INSERT INTO "imports" VALUES(2,'sales','JSON',NULL,'2026-12-25 02:19:14.899076','local','2026-03-02','2026-03-02',2,0,0,0,NULL,NULL,6444250411344992133);
INSERT INTO "imports" VALUES(3,'stock','JSON',NULL,'2026-12-25 02:19:18.758772','local','2026-03-02','2026-03-02',4,0,0,0,NULL,NULL,NULL);
INSERT INTO "imports" VALUES(4,'sales','JSON',NULL,'2026-12-25 02:19:19.371319','local','2026-03-02','2026-03-09',1,1,0,0,NULL,NULL,2849414580143942325);
CREATE TABLE job_stores (
	job_id INTEGER NOT NULL, 
	store TEXT NOT NULL, 
	CONSTRAINT pk_job_stores PRIMARY KEY (job_id, store), 
	CONSTRAINT fk_job_stores_job_id FOREIGN KEY(job_id) REFERENCES jobs (id) ON DELETE CASCADE
);
INSERT INTO "job_stores" VALUES(3,'Lisbon');
INSERT INTO "job_stores" VALUES(4,'Lisbon');
INSERT INTO "job_stores" VALUES(5,'Lisbon');
CREATE TABLE jobs (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	kind TEXT NOT NULL, 
	subject TEXT, 
	status TEXT NOT NULL, 
	progress DOUBLE NOT NULL, 
	arguments TEXT NOT NULL, 
	result TEXT, 
	error TEXT, 
	created_by TEXT NOT NULL, 
	caller_role TEXT NOT NULL, 
	caller_stores JSON, 
	created_at DATETIME NOT NULL, 
	started_at DATETIME, 
	finished_at DATETIME, 
	parent_id INTEGER, 
	stage INTEGER, cause JSON, 
	CONSTRAINT fk_jobs_parent_id FOREIGN KEY(parent_id) REFERENCES jobs (id) ON DELETE CASCADE
);
INSERT INTO "jobs" VALUES(1,'plan','seasons/SS26','succeeded',1.0,'{"season":"SS26","request":{"commit":false,"stores":null,"categories":null,"current_week":null,"reason":null}}','{"notices":[{"code":"plan_shelves_warned","detail":"There are warnings for 2 shelves: see GET /v1/plans/1/shelves.","count":2}],"season":"SS26","commit":false,"shelves":3,"planned":3,"committed_weeks":0,"finished":[],"failed":[],"url":"/v1/plans/1/shelves","warnings":["There are warnings for 2 shelves: see GET /v1/plans/1/shelves."]}',NULL,'local','admin',NULL,'2026-12-25 02:19:14.957913','2026-12-25 02:19:15.020929','2026-12-25 02:19:15.140068',NULL,NULL,NULL);
INSERT INTO "jobs" VALUES(3,'backtest','backtests','succeeded',1.0,'{"category":"Tops","stores":["Lisbon"],"slots":1,"lead_time":0,"weeks":["2026-03-02"],"policies":["static","greedy","index","adaptive"],"own_history":false,"availability":"catalog","splits":5,"seed":0,"chain":null,"full_range":false}','{"notices":[{"code":"replay_without_history","detail":"No sales come before the first week, so every policy starts from a guessed prior. Start later to leave some history."},{"code":"replay_unfitted","detail":"In 5 of 5 replays history was too thin for the adaptive model, which then played the index until the season''s own weeks allowed a fit.","count":5,"splits":5},{"code":"replay_depends_on_blanks","detail":"The margins depend on whether products without a sale in a week were on the shelf. If the stores had the whole range on sale, set `full_range`."}],"category":"Tops","stores":["Lisbon"],"slots":1,"lead_time":0,"weeks":["2026-03-02"],"policies":["static","greedy","index","adaptive"],"own_history":false,"availability":"catalog","splits":5,"seed":0,"chain":null,"full_range":false,"history_weeks":0,"candidates":3,"results":[{"policy":"static","per_week":19.2,"standard_error":4.8,"weekly_margin":[19.2],"share_of_hindsight":0.35294117647058826,"gains":[{"over":"greedy","gain":0.0,"standard_error":0.0,"low":0.0,"high":0.0},{"over":"index","gain":0.0,"standard_error":0.0,"low":0.0,"high":0.0},{"over":"adaptive","gain":0.0,"standard_error":0.0,"low":0.0,"high":0.0}],"intervals":{"count":5,"inside":0.8,"below":0.2,"above":0.0},"changes":null,"forecast_over_sold":4.166666666666667,"unrecorded":0.2},{"policy":"greedy","per_week":19.2,"standard_error":4.8,"weekly_margin":[19.2],"share_of_hindsight":0.35294117647058826,"gains":[{"over":"static","gain":0.0,"standard_error":0.0,"low":0.0,"high":0.0},{"over":"index","gain":0.0,"standard_error":0.0,"low":0.0,"high":0.0},{"over":"adaptive","gain":0.0,"standard_error":0.0,"low":0.0,"high":0.0}],"intervals":{"count":5,"inside":0.8,"below":0.2,"above":0.0},"changes":null,"forecast_over_sold":4.166666666666667,"unrecorded":0.2},{"policy":"index","per_week":19.2,"standard_error":4.8,"weekly_margin":[19.2],"share_of_hindsight":0.35294117647058826,"gains":[{"over":"static","gain":0.0,"standard_error":0.0,"low":0.0,"high":0.0},{"over":"greedy","gain":0.0,"standard_error":0.0,"low":0.0,"high":0.0},{"over":"adaptive","gain":0.0,"standard_error":0.0,"low":0.0,"high":0.0}],"intervals":{"count":5,"inside":0.8,"below":0.2,"above":0.0},"changes":null,"forecast_over_sold":4.166666666666667,"unrecorded":0.2},{"policy":"adaptive","per_week":19.2,"standard_error":4.8,"weekly_margin":[19.2],"share_of_hindsight":0.35294117647058826,"gains":[{"over":"static","gain":0.0,"standard_error":0.0,"low":0.0,"high":0.0},{"over":"greedy","gain":0.0,"standard_error":0.0,"low":0.0,"high":0.0},{"over":"index","gain":0.0,"standard_error":0.0,"low":0.0,"high":0.0}],"intervals":{"count":5,"inside":0.8,"below":0.2,"above":0.0},"changes":null,"forecast_over_sold":4.166666666666667,"unrecorded":0.2},{"policy":"hindsight","per_week":54.4,"standard_error":23.919866220361683,"weekly_margin":[54.4],"share_of_hindsight":1.0,"gains":[{"over":"static","gain":1.8333333333333335,"standard_error":1.0248644896874035,"low":0.0,"high":3.666666666666667},{"over":"greedy","gain":1.8333333333333335,"standard_error":1.0248644896874035,"low":0.0,"high":3.666666666666667},{"over":"index","gain":1.8333333333333335,"standard_error":1.0248644896874035,"low":0.0,"high":3.666666666666667},{"over":"adaptive","gain":1.8333333333333335,"standard_error":1.0248644896874035,"low":0.0,"high":3.666666666666667}],"intervals":null,"changes":null,"forecast_over_sold":null,"unrecorded":0.2}],"verdict":{"basis":"forecasts","obstacle":"blanks","winner":null,"best":"poisson","leads":[{"over":"adaptive","gain":0.0,"gain_if_unshown":null,"beyond_chance":false},{"over":"latest_week","gain":0.3907553534898233,"gain_if_unshown":null,"beyond_chance":false},{"over":"recent_average","gain":0.3907553534898233,"gain_if_unshown":null,"beyond_chance":false}]},"forecasts":[{"forecaster":"poisson","rms_error":0.6862318321265947,"forecast_over_sold":1.0526315789473684,"intervals":{"count":2,"inside":1.0,"below":0.0,"above":0.0}},{"forecaster":"adaptive","rms_error":0.6862318321265947,"forecast_over_sold":1.0526315789473684,"intervals":{"count":2,"inside":1.0,"below":0.0,"above":0.0}},{"forecaster":"latest_week","rms_error":1.1263649767911945,"forecast_over_sold":0.10526315789473684,"intervals":null},{"forecaster":"recent_average","rms_error":1.1263649767911945,"forecast_over_sold":0.10526315789473684,"intervals":null}],"summary":"These sales cannot tell what each policy would have earned. That is because it depends on whether products without a sale were on the shelf. So the forecasts were scored alone, on what was really on sale. These sales cannot tell the forecasts apart. The differences rest on too few weeks or products, and could be chance.","assumptions":["Each forecast is made 0 weeks ahead, from all the earlier sales. A better forecast need not earn more, as that also depends on what is tried.","A product''s week is scored if it sold, was committed, or is otherwise known to have been on sale all week. Where nothing says so, a blank week counts as a zero only for a slow seller."],"warnings":["No sales come before the first week, so every policy starts from a guessed prior. Start later to leave some history.","In 5 of 5 replays history was too thin for the adaptive model, which then played the index until the season''s own weeks allowed a fit.","The margins depend on whether products without a sale in a week were on the shelf. If the stores had the whole range on sale, set `full_range`."]}',NULL,'local','admin',NULL,'2026-12-25 02:19:15.168923','2026-12-25 02:19:15.183201','2026-12-25 02:19:15.218259',NULL,NULL,NULL);
INSERT INTO "jobs" VALUES(4,'bound','shelves/1','succeeded',1.0,'{"shelf_id":1}','{"notices":[{"code":"analysis_without_substitution","detail":"These figures do not cover substitution. Shoppers who switch to another product are left out, so the shelf may earn more than the bound."},{"code":"analysis_without_rules","detail":"These figures ignore the shelf''s rules, and give every product one slot. The bound still holds, but the shelf may earn less than the other figures say."}],"shelf_id":1,"weeks":["2026-03-09","2026-03-16","2026-03-23","2026-03-30","2026-04-06","2026-04-13","2026-04-20","2026-04-27","2026-05-04","2026-05-11","2026-05-18","2026-05-25","2026-06-01"],"upper_bound":2341.817374716852,"per_week":180.13979805514248,"static":2063.3333333333335,"full_information":2323.598179396486,"shelf_prices":[0.0,0.0,70.97898863788933,67.31172193232713,63.90840647150288,61.71434033616174,59.891403132012485,58.39484456238787,56.80239971745366,55.37449782354636,54.01629712687264,52.74790088821579,52.138252983498965],"convergence_gap":0.25786154212164547,"lead_time":1,"assumed_lead_time":1,"evaluations":60,"warnings":["These figures do not cover substitution. Shoppers who switch to another product are left out, so the shelf may earn more than the bound.","These figures ignore the shelf''s rules, and give every product one slot. The bound still holds, but the shelf may earn less than the other figures say."]}',NULL,'local','admin',NULL,'2026-12-25 02:19:15.344782','2026-12-25 02:19:15.358958','2026-12-25 02:19:17.280738',NULL,NULL,NULL);
INSERT INTO "jobs" VALUES(5,'simulation','shelves/1','succeeded',1.0,'{"shelf_id":1,"request":{"policies":["index","greedy"],"replications":1000,"seed":0,"lead_times":null}}','{"notices":[{"code":"analysis_without_substitution","detail":"These figures do not cover substitution. Shoppers who switch to another product are left out, so the shelf may earn more than the bound."},{"code":"analysis_without_rules","detail":"These figures ignore the shelf''s rules, and give every product one slot. The bound still holds, but the shelf may earn less than the other figures say."}],"shelf_id":1,"weeks":["2026-03-09","2026-03-16","2026-03-23","2026-03-30","2026-04-06","2026-04-13","2026-04-20","2026-04-27","2026-05-04","2026-05-11","2026-05-18","2026-05-25","2026-06-01"],"replications":1000,"seed":0,"results":[{"policy":"index","lead_time":1,"per_week":174.93732903294347,"standard_error":0.2401833630793182,"gap_to_bound":0.02973904455360299,"difference":0.0,"difference_standard_error":0.0},{"policy":"greedy","lead_time":1,"per_week":174.1191240151924,"standard_error":0.23407331613028234,"gap_to_bound":0.034577902191977206,"difference":-0.818205017751074,"difference_standard_error":0.08032367917954492}],"bounds":[{"lead_time":1,"assumed_lead_time":1,"per_week":180.13979805514248}],"shelf":{"slots":2,"lead_time":1,"policy":"index","version":"2fbd9b5f3-10634b1524-1"},"commitments":{"weeks":2,"per_week":180.0680400831315,"cost":5.13071105018804},"warnings":["These figures do not cover substitution. Shoppers who switch to another product are left out, so the shelf may earn more than the bound.","These figures ignore the shelf''s rules, and give every product one slot. The bound still holds, but the shelf may earn less than the other figures say."]}',NULL,'local','admin',NULL,'2026-12-25 02:19:17.376667','2026-12-25 02:19:17.395562','2026-12-25 02:19:18.665411',NULL,NULL,NULL);
INSERT INTO "jobs" VALUES(6,'plan','seasons/SS26','queued',0.0,'{"season":"SS26","request":{"commit":false,"stores":null,"categories":null,"current_week":null,"reason":null}}',NULL,NULL,'local','admin',NULL,'2026-12-25 02:19:20.036354',NULL,NULL,NULL,NULL,NULL);
CREATE TABLE listings (
	product_id INTEGER NOT NULL, 
	source_id TEXT, 
	withdrawn_until DATE, 
	earlier_until DATE, 
	CONSTRAINT pk_listings PRIMARY KEY (product_id), 
	CONSTRAINT fk_listings_product_id FOREIGN KEY(product_id) REFERENCES products (id) ON DELETE CASCADE
);
CREATE TABLE mappings (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	kind TEXT NOT NULL, 
	owner TEXT, 
	name TEXT, 
	headers JSON NOT NULL, 
	options JSON NOT NULL, 
	is_confirmed BOOLEAN NOT NULL, 
	import_id INTEGER, 
	saved_at DATETIME NOT NULL, 
	saved_by TEXT NOT NULL
);
INSERT INTO "mappings" VALUES(1,'sales',NULL,'Front till','[]','{"column": ["sku:PLU"], "date_order": "dmy"}',1,NULL,'2026-12-25 02:19:14.933470','local');
CREATE TABLE merged_mentions (
	shelf_id INTEGER NOT NULL, 
	subject TEXT NOT NULL, 
	original JSON NOT NULL, 
	merged JSON NOT NULL, 
	CONSTRAINT pk_merged_mentions PRIMARY KEY (shelf_id, subject), 
	CONSTRAINT fk_merged_mentions_shelf_id FOREIGN KEY(shelf_id) REFERENCES shelves (id) ON DELETE CASCADE
);
CREATE TABLE notifications (
    message_uuid TEXT NOT NULL DEFAULT (hex(randomblob(16))) PRIMARY KEY,
    destination_uuid TEXT NOT NULL,
    topic TEXT,
    message TEXT NOT NULL,
    created_at_epoch_ms INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000), "serialization" TEXT DEFAULT NULL, "consumed" BOOLEAN NOT NULL DEFAULT FALSE, consumed_by_function_id INTEGER,
    FOREIGN KEY (destination_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE observations (
	shelf_id INTEGER NOT NULL, 
	week DATE NOT NULL, 
	is_reported BOOLEAN NOT NULL, 
	is_open BOOLEAN NOT NULL, 
	entries BLOB NOT NULL, missing_days SMALLINT DEFAULT '0' NOT NULL, absent BLOB, 
	CONSTRAINT pk_observations PRIMARY KEY (shelf_id, week), 
	CONSTRAINT fk_observations_shelf_id FOREIGN KEY(shelf_id) REFERENCES shelves (id) ON DELETE CASCADE
);
INSERT INTO "observations" VALUES(1,'2026-03-02',1,0,X'010000000000000000002E40000000000000F03F00030000000000000000000840000000000000F03F00',0,NULL);
INSERT INTO "observations" VALUES(1,'2026-03-09',1,1,X'010000000000000000000440922449922449C23F00030000000000000000000000922449922449C23F00040000000000000000000000922449922449C23F00',0,NULL);
CREATE TABLE "operation_outputs" (
    workflow_uuid TEXT NOT NULL,
    function_id INTEGER NOT NULL,
    function_name TEXT NOT NULL DEFAULT '',
    output TEXT,
    error TEXT,
    child_workflow_id TEXT,
    started_at_epoch_ms INTEGER,
    completed_at_epoch_ms INTEGER,
    serialization TEXT,
    application_name TEXT DEFAULT NULL,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    PRIMARY KEY (workflow_uuid, function_id)
);
INSERT INTO "operation_outputs" VALUES('4',1,'execute','gAROLg==',NULL,NULL,1798165155357,1798165157282,'py_pickle','nextshelf',1798165157000);
INSERT INTO "operation_outputs" VALUES('5',1,'execute','gAROLg==',NULL,NULL,1798165157394,1798165158666,'py_pickle','nextshelf',1798165158000);
CREATE TABLE other_store_names (
	name TEXT NOT NULL, 
	store_id INTEGER NOT NULL, 
	CONSTRAINT pk_other_store_names PRIMARY KEY (name), 
	CONSTRAINT fk_other_store_names_store_id FOREIGN KEY(store_id) REFERENCES stores (id) ON DELETE CASCADE
);
INSERT INTO "other_store_names" VALUES('Kiosk',4);
INSERT INTO "other_store_names" VALUES('Oporto',3);
CREATE TABLE outflows (
	category_id INTEGER NOT NULL, 
	warehouse_id INTEGER NOT NULL, 
	ship_by DATE NOT NULL, 
	entries BLOB NOT NULL, 
	CONSTRAINT pk_outflows PRIMARY KEY (category_id, warehouse_id, ship_by)
);
INSERT INTO "outflows" VALUES(2,2,'2026-03-09',X'010000001500000000000000030000000200000000000000040000001A00000000000000');
CREATE TABLE planned_shelves (
	plan_id INTEGER NOT NULL, 
	shelf_id INTEGER NOT NULL, 
	store TEXT NOT NULL, 
	category TEXT NOT NULL, 
	shelf_version BIGINT NOT NULL, 
	category_version BIGINT NOT NULL, 
	status TEXT NOT NULL, 
	detail TEXT, 
	has_warnings BOOLEAN NOT NULL, 
	learns_alone BOOLEAN NOT NULL, 
	commitments JSON NOT NULL, 
	recommendation BLOB, cause JSON, 
	CONSTRAINT pk_planned_shelves PRIMARY KEY (plan_id, shelf_id), 
	CONSTRAINT fk_planned_shelves_plan_id FOREIGN KEY(plan_id) REFERENCES jobs (id) ON DELETE CASCADE
);
INSERT INTO "planned_shelves" VALUES(1,1,'Lisbon','Tops',41409564018,70385341732,'planned',NULL,0,0,'[]',X'5B7B226E6F7469636573223A5B5D2C227368656C665F6964223A312C22736561736F6E223A2253533236222C2273746F7265223A224C6973626F6E222C2263617465676F7279223A22546F7073222C227765656B223A22323032362D30332D3136222C2263757272656E745F7765656B223A22323032362D30332D3039222C22706F6C696379223A22696E646578222C226974656D73223A5B5D2C2264726F70706564223A5B22433333222C22443431225D2C226E6561725F6D6973736573223A5B5D2C22636F6D6D6974746564223A5B22413132222C22423037225D2C22636F6D6D69747465645F696E7374656164223A5B5D2C22706970656C696E65223A5B7B227765656B223A22323032362D30332D3039222C22737461747573223A22636F6D6D6974746564222C22736B7573223A5B22443431222C22433333225D7D5D2C22736F6C766572223A6E756C6C2C227072696F72223A7B22736F75726365223A227368656C66222C226465736372697074696F6E223A22476976656E20666F722074686973207368656C662E222C226D65616E223A31302E302C2276617269616E6365223A35302E302C227368617065223A322E302C2272617465223A302E327D2C22706F6F6C696E67223A6E756C6C2C227761726E696E6773223A5B5D7D2C5B22413132222C22423037225D2C5B224C696E656E207368697274222C225374726970656420746565225D5D001E08F0B9FE285E400000000000405A40F04080CFF5472F400000000000001C400000000000002E4009000000000000001600000000000000000000000000000000000000000000000000000000003040000000000000F03F000000000000000066FAFEDD7D2BCE3F00000000000000000000304000000000000030400000002EBD1333381054400000000000004940B8F44ECCE0403E40000000000000144000000000000024400200000000000000140000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000CD3B7F669EA0E63F00000000000000000000F87F000000000000F87F000000',NULL);
INSERT INTO "planned_shelves" VALUES(1,2,'Porto','Tops',958539327729,70385341732,'planned',NULL,1,0,'[]',X'5B7B226E6F7469636573223A5B7B22636F6465223A227072696F725F67756573736564222C2264657461696C223A225468657265206973206E6F207072696F7220616E64206E6F2073616C657320746F20666974206F6E652066726F6D2C20736F20612070726F6475637420697320617373756D656420746F2073656C6C2061626F75742031302061207765656B202876617269616E636520313030292E204966207468617420697320666172206F66662C20706F7374206561726C6965722073616C6573206F722073657420607072696F72602077697468205041544348202F76312F7368656C7665732F322E222C226D65616E223A31302E302C2276617269616E6365223A3130302E307D2C7B22636F6465223A22706970656C696E655F70726F706F736564222C2264657461696C223A2254686520706970656C696E65206973206F6E6C792070726F706F73656420666F7220746865207765656B206F6620323032362D30332D30322E20416363657074206974207769746820504F5354202F76312F7368656C7665732F322F7265636F6D6D656E646174696F6E2F636F6D6D69742C206F7220656E7465722077686174206973206F6E2069747320776179207769746820505554202F76312F7368656C7665732F322F6173736F72746D656E74732F7B7765656B7D2E222C227765656B73223A5B22323032362D30332D3032225D2C22636F756E74223A317D5D2C227368656C665F6964223A322C22736561736F6E223A2253533236222C2273746F7265223A22506F72746F222C2263617465676F7279223A22546F7073222C227765656B223A22323032362D30332D3039222C2263757272656E745F7765656B223A22323032362D30332D3032222C22706F6C696379223A22696E646578222C226974656D73223A5B5D2C2264726F70706564223A5B22413132222C22433333225D2C226E6561725F6D6973736573223A5B5D2C22636F6D6D6974746564223A6E756C6C2C22636F6D6D69747465645F696E7374656164223A5B5D2C22706970656C696E65223A5B7B227765656B223A22323032362D30332D3032222C22737461747573223A2270726F706F736564222C22736B7573223A5B22433333222C22413132225D7D5D2C22736F6C766572223A6E756C6C2C227072696F72223A7B22736F75726365223A2264656661756C74222C226465736372697074696F6E223A22412067756573732C206173206E6F207072696F722077617320676976656E20616E6420746865726520617265206E6F2073616C657320746F20666974206F6E652066726F6D2E222C226D65616E223A31302E302C2276617269616E6365223A3130302E302C227368617065223A312E302C2272617465223A302E317D2C22706F6F6C696E67223A6E756C6C2C227761726E696E6773223A5B225468657265206973206E6F207072696F7220616E64206E6F2073616C657320746F20666974206F6E652066726F6D2C20736F20612070726F6475637420697320617373756D656420746F2073656C6C2061626F75742031302061207765656B202876617269616E636520313030292E204966207468617420697320666172206F66662C20706F7374206561726C6965722073616C6573206F722073657420607072696F72602077697468205041544348202F76312F7368656C7665732F322E222C2254686520706970656C696E65206973206F6E6C792070726F706F73656420666F7220746865207765656B206F6620323032362D30332D30322E20416363657074206974207769746820504F5354202F76312F7368656C7665732F322F7265636F6D6D656E646174696F6E2F636F6D6D69742C206F7220656E7465722077686174206973206F6E2069747320776179207769746820505554202F76312F7368656C7665732F322F6173736F72746D656E74732F7B7765656B7D2E225D7D2C5B22443431222C22423037225D2C5B224B6E697420706F6C6F222C225374726970656420746565225D5D00EAD0071881DF5C400000000000004E40D4A10F3002BF4B40000000000000184000000000000024400100000000000000180000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000F03F00000000000000000000F87F000000000000F87F000000182EB13E960F58400000000000004940305C627D2C1F4740000000000000144000000000000024400100000000000000180000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000F03F00000000000000000000F87F000000000000F87F000000',NULL);
INSERT INTO "planned_shelves" VALUES(1,3,'Faro','Tops',748805813815,70385341732,'planned',NULL,1,0,'[]',X'5B7B226E6F7469636573223A5B7B22636F6465223A227072696F725F67756573736564222C2264657461696C223A225468657265206973206E6F207072696F7220616E64206E6F2073616C657320746F20666974206F6E652066726F6D2C20736F20612070726F6475637420697320617373756D656420746F2073656C6C2061626F75742031302061207765656B202876617269616E636520313030292E204966207468617420697320666172206F66662C20706F7374206561726C6965722073616C6573206F722073657420607072696F72602077697468205041544348202F76312F7368656C7665732F332E222C226D65616E223A31302E302C2276617269616E6365223A3130302E307D2C7B22636F6465223A22706970656C696E655F70726F706F736564222C2264657461696C223A2254686520706970656C696E65206973206F6E6C792070726F706F73656420666F7220746865207765656B206F6620323032362D30332D30322E20416363657074206974207769746820504F5354202F76312F7368656C7665732F332F7265636F6D6D656E646174696F6E2F636F6D6D69742C206F7220656E7465722077686174206973206F6E2069747320776179207769746820505554202F76312F7368656C7665732F332F6173736F72746D656E74732F7B7765656B7D2E222C227765656B73223A5B22323032362D30332D3032225D2C22636F756E74223A317D5D2C227368656C665F6964223A332C22736561736F6E223A2253533236222C2273746F7265223A224661726F222C2263617465676F7279223A22546F7073222C227765656B223A22323032362D30332D3039222C2263757272656E745F7765656B223A22323032362D30332D3032222C22706F6C696379223A22696E646578222C226974656D73223A5B5D2C2264726F70706564223A5B22413132222C22433333225D2C226E6561725F6D6973736573223A5B5D2C22636F6D6D6974746564223A6E756C6C2C22636F6D6D69747465645F696E7374656164223A5B5D2C22706970656C696E65223A5B7B227765656B223A22323032362D30332D3032222C22737461747573223A2270726F706F736564222C22736B7573223A5B22433333222C22413132225D7D5D2C22736F6C766572223A6E756C6C2C227072696F72223A7B22736F75726365223A2264656661756C74222C226465736372697074696F6E223A22412067756573732C206173206E6F207072696F722077617320676976656E20616E6420746865726520617265206E6F2073616C657320746F20666974206F6E652066726F6D2E222C226D65616E223A31302E302C2276617269616E6365223A3130302E302C227368617065223A312E302C2272617465223A302E317D2C22706F6F6C696E67223A6E756C6C2C227761726E696E6773223A5B225468657265206973206E6F207072696F7220616E64206E6F2073616C657320746F20666974206F6E652066726F6D2C20736F20612070726F6475637420697320617373756D656420746F2073656C6C2061626F75742031302061207765656B202876617269616E636520313030292E204966207468617420697320666172206F66662C20706F7374206561726C6965722073616C6573206F722073657420607072696F72602077697468205041544348202F76312F7368656C7665732F332E222C2254686520706970656C696E65206973206F6E6C792070726F706F73656420666F7220746865207765656B206F6620323032362D30332D30322E20416363657074206974207769746820504F5354202F76312F7368656C7665732F332F7265636F6D6D656E646174696F6E2F636F6D6D69742C206F7220656E7465722077686174206973206F6E2069747320776179207769746820505554202F76312F7368656C7665732F332F6173736F72746D656E74732F7B7765656B7D2E225D7D2C5B22443431222C22423037225D2C5B224B6E697420706F6C6F222C225374726970656420746565225D5D00EAD0071881DF5C400000000000004E40D4A10F3002BF4B40000000000000184000000000000024400100000000000000180000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000F03F00000000000000000000F87F000000000000F87F000000182EB13E960F58400000000000004940305C627D2C1F4740000000000000144000000000000024400100000000000000180000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000F03F00000000000000000000F87F000000000000F87F000000',NULL);
CREATE TABLE product_revisions (
	import_id INTEGER NOT NULL, 
	product_id INTEGER NOT NULL, 
	replaced JSON, 
	CONSTRAINT pk_product_revisions PRIMARY KEY (import_id, product_id), 
	CONSTRAINT fk_product_revisions_import_id FOREIGN KEY(import_id) REFERENCES imports (id), 
	CONSTRAINT fk_product_revisions_product_id FOREIGN KEY(product_id) REFERENCES products (id) ON DELETE CASCADE
);
INSERT INTO "product_revisions" VALUES(1,1,NULL);
INSERT INTO "product_revisions" VALUES(1,2,NULL);
INSERT INTO "product_revisions" VALUES(1,3,NULL);
INSERT INTO "product_revisions" VALUES(1,4,NULL);
INSERT INTO "product_revisions" VALUES(1,5,NULL);
INSERT INTO "product_revisions" VALUES(1,6,NULL);
CREATE TABLE products (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	sku TEXT NOT NULL, 
	category_id INTEGER NOT NULL, 
	name TEXT, 
	given_margin DOUBLE, 
	unit_price DOUBLE, 
	unit_cost DOUBLE, 
	attributes JSON NOT NULL, 
	prior_shape DOUBLE, 
	prior_rate DOUBLE, 
	available_from DATE, 
	available_until DATE, 
	space DOUBLE NOT NULL, 
	like_sku TEXT, parent_id INTEGER, size TEXT, pack_size INTEGER, display_minimum INTEGER, salvage_value DOUBLE, made_to_order BOOLEAN DEFAULT 0 NOT NULL, modelled_price DOUBLE, modelled_margin DOUBLE, 
	CONSTRAINT fk_products_category_id FOREIGN KEY(category_id) REFERENCES categories (id), 
	CONSTRAINT uq_products_sku UNIQUE (sku)
);
INSERT INTO "products" VALUES(1,'A12',2,'Linen shirt',7.0,NULL,NULL,'{"colour": "white"}',NULL,NULL,NULL,NULL,1.0,NULL,NULL,NULL,NULL,NULL,NULL,0,NULL,7.0);
INSERT INTO "products" VALUES(2,'B07',2,'Striped tee',5.0,NULL,NULL,'{"colour": "blue"}',NULL,NULL,NULL,NULL,1.0,NULL,NULL,NULL,NULL,NULL,NULL,0,NULL,5.0);
INSERT INTO "products" VALUES(3,'C33',2,'Silk blouse',8.0,NULL,NULL,'{"colour": "white"}',NULL,NULL,NULL,NULL,1.0,NULL,NULL,NULL,NULL,NULL,NULL,0,NULL,8.0);
INSERT INTO "products" VALUES(4,'D41',2,'Knit polo',6.0,NULL,NULL,'{"colour": "blue"}',NULL,NULL,NULL,NULL,1.0,NULL,NULL,NULL,NULL,NULL,NULL,0,NULL,6.0);
INSERT INTO "products" VALUES(5,'E58',2,'Crop top',4.0,NULL,NULL,'{"colour": "red"}',NULL,NULL,NULL,NULL,1.0,NULL,NULL,NULL,NULL,NULL,NULL,0,NULL,4.0);
INSERT INTO "products" VALUES(6,'SAMPLE',1,NULL,NULL,20.0,12.0,'{}',NULL,NULL,NULL,NULL,1.0,NULL,NULL,NULL,NULL,NULL,NULL,0,20.0,8.0);
CREATE TABLE queues (
    queue_id TEXT PRIMARY KEY DEFAULT (hex(randomblob(16))),
    name TEXT NOT NULL UNIQUE,
    concurrency INTEGER,
    worker_concurrency INTEGER,
    rate_limit_max INTEGER,
    rate_limit_period_sec REAL,
    priority_enabled BOOLEAN NOT NULL DEFAULT FALSE,
    partition_queue BOOLEAN NOT NULL DEFAULT FALSE,
    polling_interval_sec REAL NOT NULL DEFAULT 1.0,
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    updated_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
, "application_name" TEXT DEFAULT NULL, "partition_concurrency" INTEGER DEFAULT NULL, "partition_worker_concurrency" INTEGER DEFAULT NULL, "partition_rate_limit_max" INTEGER DEFAULT NULL, "partition_rate_limit_period_sec" REAL DEFAULT NULL);
INSERT INTO "queues" VALUES('D189A3876AB01C13DC21FCB104CC1E1F','jobs',NULL,2,NULL,NULL,1,0,0.25,1798165154000,1798165154970,'nextshelf',NULL,NULL,NULL,NULL);
INSERT INTO "queues" VALUES('4784048C6D55F778E680242BF7C40C61','parts',NULL,2,NULL,NULL,1,0,0.25,1798165154000,1798165154975,'nextshelf',NULL,NULL,NULL,NULL);
CREATE TABLE reports (
	store_id INTEGER NOT NULL, 
	week DATE NOT NULL, 
	category_id INTEGER NOT NULL, 
	complete BOOLEAN, 
	last_day SMALLINT, 
	version BIGINT NOT NULL, days SMALLINT DEFAULT '0' NOT NULL, row_count INTEGER DEFAULT '0' NOT NULL, 
	CONSTRAINT pk_reports PRIMARY KEY (store_id, week, category_id)
);
INSERT INTO "reports" VALUES(1,'2026-03-02',2,NULL,NULL,349238741140,0,2);
INSERT INTO "reports" VALUES(1,'2026-03-09',2,NULL,0,349238741140,1,1);
CREATE TABLE sale_lines (
	store_id INTEGER NOT NULL, 
	week DATE NOT NULL, 
	import_id INTEGER NOT NULL, 
	identity SMALLINT NOT NULL, 
	mode SMALLINT NOT NULL, 
	layout SMALLINT NOT NULL, 
	entries BLOB NOT NULL, 
	CONSTRAINT pk_sale_lines PRIMARY KEY (store_id, week, import_id), 
	CONSTRAINT fk_sale_lines_import_id FOREIGN KEY(import_id) REFERENCES imports (id)
);
CREATE TABLE sales (
	store_id INTEGER NOT NULL, 
	week DATE NOT NULL, 
	product_id INTEGER NOT NULL, 
	day SMALLINT NOT NULL, 
	category_id INTEGER NOT NULL, 
	units DOUBLE NOT NULL, 
	days_on_shelf DOUBLE, 
	promoted BOOLEAN NOT NULL, 
	named_day SMALLINT, 
	import_id INTEGER NOT NULL, returned DOUBLE DEFAULT '0' NOT NULL, is_summed BOOLEAN DEFAULT 0 NOT NULL, 
	CONSTRAINT pk_sales PRIMARY KEY (store_id, week, product_id, day)
)
 WITHOUT ROWID

;
INSERT INTO "sales" VALUES(1,'2026-03-02',1,7,2,15.0,NULL,0,NULL,4,0.0,0);
INSERT INTO "sales" VALUES(1,'2026-03-02',3,7,2,3.0,NULL,0,NULL,2,0.0,0);
INSERT INTO "sales" VALUES(1,'2026-03-09',1,0,2,2.5,NULL,0,NULL,4,0.0,0);
CREATE TABLE sales_gaps (
	store_id INTEGER NOT NULL, 
	week DATE NOT NULL, 
	product_id INTEGER NOT NULL, 
	day SMALLINT NOT NULL, 
	import_id INTEGER NOT NULL, 
	category_id INTEGER NOT NULL, 
	is_open BOOLEAN NOT NULL, 
	CONSTRAINT pk_sales_gaps PRIMARY KEY (store_id, week, product_id, day, import_id), 
	CONSTRAINT fk_sales_gaps_product_id FOREIGN KEY(product_id) REFERENCES products (id) ON DELETE CASCADE
);
CREATE TABLE sales_revisions (
	store_id INTEGER NOT NULL, 
	week DATE NOT NULL, 
	product_id INTEGER NOT NULL, 
	day SMALLINT NOT NULL, 
	category_id INTEGER NOT NULL, 
	units DOUBLE, 
	days_on_shelf DOUBLE, 
	promoted BOOLEAN NOT NULL, 
	named_day SMALLINT, 
	import_id INTEGER NOT NULL, returned DOUBLE DEFAULT '0' NOT NULL, is_summed BOOLEAN DEFAULT 0 NOT NULL, 
	CONSTRAINT pk_sales_revisions PRIMARY KEY (store_id, week, product_id, day, import_id)
)
 WITHOUT ROWID

;
INSERT INTO "sales_revisions" VALUES(1,'2026-03-02',1,7,2,16.0,NULL,0,NULL,2,0.0,0);
CREATE TABLE season_rules (
	season_id INTEGER NOT NULL, 
	rules JSON NOT NULL, 
	version BIGINT NOT NULL, 
	CONSTRAINT pk_season_rules PRIMARY KEY (season_id), 
	CONSTRAINT fk_season_rules_season_id FOREIGN KEY(season_id) REFERENCES seasons (id) ON DELETE CASCADE
);
INSERT INTO "season_rules" VALUES(1,'{"must_carry": [{"skus": ["E58"], "store_ids": [3], "cluster": null, "first_week": "2026-03-30", "last_week": null, "given_skus": null}], "exclude": [], "caps": [{"attribute": "colour", "max": 2}], "launches": {"stores": 2, "weeks": 3}}',860767067440);
CREATE TABLE seasons (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	code TEXT NOT NULL, 
	first_week DATE NOT NULL, 
	weeks INTEGER NOT NULL, 
	pooling TEXT NOT NULL, 
	demand_model TEXT NOT NULL, 
	week_factors JSON, preset TEXT DEFAULT 'paper' NOT NULL, schedule TEXT DEFAULT 'shelf' NOT NULL, min_weeks INTEGER DEFAULT '1' NOT NULL, change_cost JSON DEFAULT '0' NOT NULL, earliest_current_week INTEGER DEFAULT '0' NOT NULL, 
	CONSTRAINT uq_seasons_code UNIQUE (code)
);
INSERT INTO "seasons" VALUES(1,'SS26','2026-03-02',14,'none','poisson',NULL,'paper','shelf',1,0,0);
CREATE TABLE sessions (
	digest TEXT NOT NULL, 
	key_id INTEGER NOT NULL, 
	expires_at DATETIME NOT NULL, 
	CONSTRAINT pk_sessions PRIMARY KEY (digest), 
	CONSTRAINT fk_sessions_key_id FOREIGN KEY(key_id) REFERENCES api_keys (id)
);
CREATE TABLE shelves (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	season_id INTEGER NOT NULL, 
	store_id INTEGER NOT NULL, 
	category_id INTEGER NOT NULL, 
	slots INTEGER NOT NULL, 
	lead_time INTEGER NOT NULL, 
	policy TEXT NOT NULL, 
	history_weeks INTEGER NOT NULL, 
	prior_shape DOUBLE, 
	prior_rate DOUBLE, 
	candidates JSON, 
	product_priors JSON, 
	rules JSON, 
	substitution_version BIGINT, 
	reported_until DATE, 
	version BIGINT NOT NULL, min_weeks INTEGER, change_cost JSON, joined_week INTEGER DEFAULT '0' NOT NULL, 
	CONSTRAINT fk_shelves_category_id FOREIGN KEY(category_id) REFERENCES categories (id), 
	CONSTRAINT fk_shelves_season_id FOREIGN KEY(season_id) REFERENCES seasons (id), 
	CONSTRAINT fk_shelves_store_id FOREIGN KEY(store_id) REFERENCES stores (id), 
	CONSTRAINT uq_shelves_store_id_category_id_season_id UNIQUE (store_id, category_id, season_id)
);
INSERT INTO "shelves" VALUES(1,1,1,2,2,1,'index',4,2.0,0.2,NULL,NULL,'{"must_carry": ["E58"], "limits": [{"attribute": "colour", "value": "white", "max": 1}], "max_changes": 2}',98657718913,'2026-03-02',161898518580,NULL,NULL,0);
INSERT INTO "shelves" VALUES(2,1,3,2,2,1,'index',0,NULL,NULL,NULL,NULL,NULL,NULL,NULL,12815283699,NULL,NULL,0);
INSERT INTO "shelves" VALUES(3,1,2,2,2,1,'index',0,NULL,NULL,NULL,NULL,NULL,NULL,NULL,12815283699,NULL,NULL,0);
CREATE TABLE shipments (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	shelf_id INTEGER NOT NULL, 
	store_id INTEGER NOT NULL, 
	category_id INTEGER NOT NULL, 
	warehouse_id INTEGER NOT NULL, 
	week DATE NOT NULL, 
	ship_by DATE NOT NULL, 
	product_id INTEGER NOT NULL, 
	units INTEGER NOT NULL, 
	is_released BOOLEAN NOT NULL
);
INSERT INTO "shipments" VALUES(1,1,1,2,2,'2026-03-09','2026-03-09',3,2,1);
INSERT INTO "shipments" VALUES(2,1,1,2,2,'2026-03-09','2026-03-09',4,26,1);
INSERT INTO "shipments" VALUES(3,1,1,2,2,'2026-03-16','2026-03-09',1,21,0);
CREATE TABLE stock_counts (
	place_id INTEGER NOT NULL, 
	category_id INTEGER NOT NULL, 
	day DATE NOT NULL, 
	product_id INTEGER NOT NULL, 
	on_hand DOUBLE NOT NULL, 
	incoming DOUBLE, 
	incoming_day DATE, 
	import_id INTEGER NOT NULL, 
	CONSTRAINT pk_stock_counts PRIMARY KEY (place_id, category_id, day, product_id)
)
 WITHOUT ROWID

;
INSERT INTO "stock_counts" VALUES(-2,2,'2026-03-08',1,240.0,120.0,'2026-03-23',3);
INSERT INTO "stock_counts" VALUES(-2,2,'2026-03-08',3,180.0,NULL,NULL,3);
INSERT INTO "stock_counts" VALUES(-2,2,'2026-03-08',4,60.0,NULL,NULL,3);
INSERT INTO "stock_counts" VALUES(1,2,'2026-03-08',1,9.0,NULL,NULL,3);
CREATE TABLE stock_revisions (
	place_id INTEGER NOT NULL, 
	category_id INTEGER NOT NULL, 
	day DATE NOT NULL, 
	product_id INTEGER NOT NULL, 
	on_hand DOUBLE NOT NULL, 
	incoming DOUBLE, 
	incoming_day DATE, 
	import_id INTEGER NOT NULL, 
	CONSTRAINT pk_stock_revisions PRIMARY KEY (place_id, category_id, day, product_id, import_id)
)
 WITHOUT ROWID

;
CREATE TABLE stock_stamps (
	shelf_id INTEGER NOT NULL, 
	newest_id INTEGER NOT NULL, 
	stamp BIGINT NOT NULL, 
	CONSTRAINT pk_stock_stamps PRIMARY KEY (shelf_id), 
	CONSTRAINT fk_stock_stamps_shelf_id FOREIGN KEY(shelf_id) REFERENCES shelves (id) ON DELETE CASCADE
);
INSERT INTO "stock_stamps" VALUES(1,5,22037668250993212);
CREATE TABLE stock_weeks (
	shelf_id INTEGER NOT NULL, 
	week INTEGER NOT NULL, 
	closing BLOB NOT NULL, 
	opening BLOB, 
	summary BLOB NOT NULL, 
	in_stock BLOB, 
	sold_out BLOB NOT NULL, 
	oversold BLOB NOT NULL, 
	CONSTRAINT pk_stock_weeks PRIMARY KEY (shelf_id, week), 
	CONSTRAINT fk_stock_weeks_shelf_id FOREIGN KEY(shelf_id) REFERENCES shelves (id) ON DELETE CASCADE
);
INSERT INTO "stock_weeks" VALUES(1,-1,X'0000000000000000',NULL,X'',NULL,X'',X'');
INSERT INTO "stock_weeks" VALUES(1,0,X'63490B00010000000000000009000000',X'63490B000200000000000000180000000200000003000000',X'',NULL,X'',X'');
INSERT INTO "stock_weeks" VALUES(1,1,X'63490B000300000000000000070000000200000002000000030000001A000000',NULL,X'',X'B0',X'',X'');
CREATE TABLE store_warehouses (
	store_id INTEGER NOT NULL, 
	warehouse_id INTEGER NOT NULL, 
	CONSTRAINT pk_store_warehouses PRIMARY KEY (store_id), 
	CONSTRAINT fk_store_warehouses_store_id FOREIGN KEY(store_id) REFERENCES stores (id) ON DELETE CASCADE, 
	CONSTRAINT fk_store_warehouses_warehouse_id FOREIGN KEY(warehouse_id) REFERENCES warehouses (id)
);
INSERT INTO "store_warehouses" VALUES(6,1);
CREATE TABLE store_weeks_closed (
	season_id INTEGER NOT NULL, 
	store_id INTEGER NOT NULL, 
	marks TEXT NOT NULL, 
	CONSTRAINT pk_store_weeks_closed PRIMARY KEY (season_id, store_id), 
	CONSTRAINT fk_store_weeks_closed_season_id FOREIGN KEY(season_id) REFERENCES seasons (id) ON DELETE CASCADE, 
	CONSTRAINT fk_store_weeks_closed_store_id FOREIGN KEY(store_id) REFERENCES stores (id) ON DELETE CASCADE
);
CREATE TABLE stores (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	name TEXT NOT NULL, 
	cluster TEXT, opens DATE, closes DATE, closed_days SMALLINT DEFAULT '0' NOT NULL, is_provisional BOOLEAN DEFAULT 0 NOT NULL, 
	CONSTRAINT uq_stores_name UNIQUE (name)
);
INSERT INTO "stores" VALUES(1,'Lisbon',NULL,NULL,NULL,0,0);
INSERT INTO "stores" VALUES(2,'Faro',NULL,NULL,NULL,0,0);
INSERT INTO "stores" VALUES(3,'Porto','North',NULL,NULL,64,0);
INSERT INTO "stores" VALUES(4,'Station kiosk',NULL,NULL,NULL,0,0);
INSERT INTO "stores" VALUES(6,'Pop-up',NULL,NULL,NULL,0,0);
CREATE TABLE streams (
    workflow_uuid TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL,
    "offset" INTEGER NOT NULL, function_id INTEGER NOT NULL DEFAULT 0, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, key, "offset"),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE substitutions (
	shelf_id INTEGER NOT NULL, 
	pairs BLOB, 
	share DOUBLE, 
	attributes JSON, 
	CONSTRAINT pk_substitutions PRIMARY KEY (shelf_id), 
	CONSTRAINT fk_substitutions_shelf_id FOREIGN KEY(shelf_id) REFERENCES shelves (id) ON DELETE CASCADE
);
INSERT INTO "substitutions" VALUES(1,NULL,0.4,'["colour"]');
CREATE TABLE tracked_places (
	category_id INTEGER NOT NULL, 
	place_id INTEGER NOT NULL, 
	first_day DATE NOT NULL, 
	last_day DATE NOT NULL, 
	version BIGINT NOT NULL, 
	CONSTRAINT pk_tracked_places PRIMARY KEY (category_id, place_id)
);
INSERT INTO "tracked_places" VALUES(2,-2,'2026-03-08','2026-03-08',1010893901760);
INSERT INTO "tracked_places" VALUES(2,1,'2026-03-08','2026-03-08',1002900503865);
CREATE TABLE warehouses (
	id INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT, 
	name TEXT NOT NULL, 
	CONSTRAINT uq_warehouses_name UNIQUE (name)
);
INSERT INTO "warehouses" VALUES(1,'Pop-up depot');
INSERT INTO "warehouses" VALUES(2,'Central');
CREATE TABLE week_versions (
	category_id INTEGER NOT NULL, 
	week DATE NOT NULL, 
	version BIGINT NOT NULL, 
	CONSTRAINT pk_week_versions PRIMARY KEY (category_id, week)
);
INSERT INTO "week_versions" VALUES(2,'2026-03-02',412892822970);
INSERT INTO "week_versions" VALUES(2,'2026-03-09',57229446608);
CREATE TABLE workers (
	id TEXT NOT NULL, 
	alive_until BIGINT NOT NULL, 
	CONSTRAINT pk_workers PRIMARY KEY (id)
);
CREATE TABLE workflow_events (
    workflow_uuid TEXT NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, key),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid) 
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE workflow_events_history (
    workflow_uuid TEXT NOT NULL,
    function_id INTEGER NOT NULL,
    key TEXT NOT NULL,
    value TEXT NOT NULL, "serialization" TEXT DEFAULT NULL,
    PRIMARY KEY (workflow_uuid, function_id, key),
    FOREIGN KEY (workflow_uuid) REFERENCES workflow_status(workflow_uuid)
        ON UPDATE CASCADE ON DELETE CASCADE
);
CREATE TABLE workflow_input (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    inputs TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_input" VALUES('4','{"namedArgs":{},"positionalArgs":[4]}',1798165155000);
INSERT INTO "workflow_input" VALUES('5','{"namedArgs":{},"positionalArgs":[5]}',1798165157000);
INSERT INTO "workflow_input" VALUES('6','{"namedArgs":{},"positionalArgs":[6]}',1798165160000);
CREATE TABLE workflow_output (
    workflow_uuid TEXT NOT NULL PRIMARY KEY,
    output TEXT,
    error TEXT,
    retention_timestamp INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000)
);
INSERT INTO "workflow_output" VALUES('4','null',NULL,1798165157000);
INSERT INTO "workflow_output" VALUES('5','null',NULL,1798165158000);
CREATE TABLE workflow_schedules (
    schedule_id TEXT PRIMARY KEY,
    schedule_name TEXT NOT NULL UNIQUE,
    workflow_name TEXT NOT NULL,
    workflow_class_name TEXT,
    schedule TEXT NOT NULL,
    status TEXT NOT NULL DEFAULT 'ACTIVE',
    context TEXT NOT NULL
, "last_fired_at" TEXT DEFAULT NULL, "automatic_backfill" BOOLEAN NOT NULL DEFAULT FALSE, "cron_timezone" TEXT DEFAULT NULL, "queue_name" TEXT DEFAULT NULL, "application_name" TEXT DEFAULT NULL, "object_name" TEXT DEFAULT NULL, "object_id" TEXT DEFAULT NULL, "queue_partition_key" TEXT DEFAULT NULL);
CREATE TABLE workflow_status (
    workflow_uuid TEXT PRIMARY KEY,
    status TEXT,
    name TEXT,
    authenticated_user TEXT,
    assumed_role TEXT,
    authenticated_roles TEXT,
    request TEXT,
    output TEXT,
    error TEXT,
    executor_id TEXT,
    created_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    updated_at INTEGER NOT NULL DEFAULT (strftime('%s','now') * 1000),
    application_version TEXT,
    application_id TEXT,
    class_name TEXT DEFAULT NULL,
    config_name TEXT DEFAULT NULL,
    recovery_attempts INTEGER DEFAULT 0,
    queue_name TEXT,
    workflow_timeout_ms INTEGER,
    workflow_deadline_epoch_ms INTEGER,
    inputs TEXT,
    started_at_epoch_ms INTEGER,
    deduplication_id TEXT,
    priority INTEGER NOT NULL DEFAULT 0
, queue_partition_key TEXT, forked_from TEXT, "owner_xid" TEXT DEFAULT NULL, "parent_workflow_id" TEXT DEFAULT NULL, "serialization" TEXT DEFAULT NULL, "delay_until_epoch_ms" BIGINT DEFAULT NULL, "was_forked_from" BOOLEAN NOT NULL DEFAULT FALSE, "rate_limited" BOOLEAN NOT NULL DEFAULT FALSE, "completed_at" BIGINT, "attributes" TEXT, "schedule_name" TEXT, "debounce_deadline_epoch_ms" BIGINT DEFAULT NULL, "is_debounced" BOOLEAN NOT NULL DEFAULT FALSE, "application_name" TEXT DEFAULT NULL, "creator_xid" TEXT DEFAULT NULL, "suspend_key" TEXT DEFAULT NULL, "archive_pending" BOOLEAN DEFAULT NULL, "result_waiter_ids" TEXT DEFAULT NULL, "object_name" TEXT DEFAULT NULL, "object_id" TEXT DEFAULT NULL);
INSERT INTO "workflow_status" VALUES('4','SUCCESS','run_job',NULL,NULL,NULL,NULL,NULL,NULL,'worker',1798165155000,1798165157000,'1',NULL,NULL,NULL,1,'jobs',NULL,NULL,NULL,1798165155000,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1798165157000,'null',NULL,NULL,0,'nextshelf','37f9ab65-8649-4def-b0c1-a37037a8ee7c',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('5','SUCCESS','run_job',NULL,NULL,NULL,NULL,NULL,NULL,'worker',1798165157000,1798165158000,'1',NULL,NULL,NULL,1,'jobs',NULL,NULL,NULL,1798165157000,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,1798165158000,'null',NULL,NULL,0,'nextshelf','d5dfa377-82c3-447d-8ffb-c8f015bf79be',NULL,NULL,NULL,NULL,NULL);
INSERT INTO "workflow_status" VALUES('6','ENQUEUED','run_job',NULL,NULL,NULL,NULL,NULL,NULL,NULL,1798165160000,1798165160000,'1',NULL,NULL,NULL,0,'jobs',NULL,NULL,NULL,NULL,NULL,0,NULL,NULL,NULL,NULL,'portable_json',NULL,0,0,NULL,'null',NULL,NULL,0,'nextshelf','4ceeecc5-24e1-4b7d-a658-08c654a101b8',NULL,NULL,NULL,NULL,NULL);
CREATE INDEX ix_reports_category_id_week ON reports (category_id, week);
CREATE INDEX ix_sales_product_id ON sales (product_id);
CREATE INDEX ix_sales_revisions_product_id ON sales_revisions (product_id);
CREATE INDEX ix_products_category_id ON products (category_id);
CREATE INDEX ix_shelves_season_id_category_id ON shelves (season_id, category_id);
CREATE INDEX ix_product_revisions_product_id ON product_revisions (product_id);
CREATE INDEX ix_jobs_status ON jobs (status);
CREATE INDEX ix_jobs_parent_id ON jobs (parent_id);
CREATE INDEX ix_jobs_subject_kind ON jobs (subject, kind);
CREATE INDEX ix_idempotency_keys_created_at ON idempotency_keys (created_at);
CREATE INDEX ix_closures_import_id ON closures (import_id);
CREATE INDEX ix_other_store_names_store_id ON other_store_names (store_id);
CREATE INDEX ix_commitment_history_store_id_week ON commitment_history (store_id, week);
CREATE INDEX ix_events_is_expired_id ON events (is_expired, id);
CREATE INDEX ix_event_stores_store_id_event_id ON event_stores (store_id, event_id);
CREATE INDEX ix_products_parent_id ON products (parent_id);
CREATE INDEX ix_stock_counts_product_id ON stock_counts (product_id);
CREATE INDEX ix_stock_revisions_product_id ON stock_revisions (product_id);
CREATE INDEX ix_tracked_places_place_id ON tracked_places (place_id);
CREATE INDEX ix_shipments_store_id_category_id_week ON shipments (store_id, category_id, week);
CREATE INDEX ix_imports_digest ON imports (digest);
CREATE INDEX ix_sale_lines_import_id ON sale_lines (import_id);
CREATE INDEX ix_sales_gaps_import_id ON sales_gaps (import_id);
CREATE INDEX ix_mappings_import_id ON mappings (import_id);
CREATE INDEX ix_listings_source_id ON listings (source_id);
CREATE INDEX workflow_status_created_at_index ON workflow_status (created_at);
CREATE INDEX idx_workflow_topic ON notifications (destination_uuid, topic);
CREATE INDEX "idx_workflow_status_delayed" ON "workflow_status" ("delay_until_epoch_ms") WHERE status = 'DELAYED';
CREATE INDEX "idx_workflow_status_forked_from" ON "workflow_status" ("forked_from") WHERE "forked_from" IS NOT NULL;
CREATE INDEX "idx_workflow_status_parent_workflow_id" ON "workflow_status" ("parent_workflow_id") WHERE "parent_workflow_id" IS NOT NULL;
CREATE UNIQUE INDEX "uq_workflow_status_dedup_id" ON "workflow_status" ("queue_name", "deduplication_id") WHERE "deduplication_id" IS NOT NULL;
CREATE INDEX "idx_workflow_status_pending" ON "workflow_status" ("created_at") WHERE "status" = 'PENDING';
CREATE INDEX "idx_workflow_status_failed" ON "workflow_status" ("status", "created_at") WHERE "status" IN ('ERROR', 'CANCELLED', 'MAX_RECOVERY_ATTEMPTS_EXCEEDED');
CREATE INDEX "idx_workflow_status_rate_limited" ON "workflow_status" ("queue_name", "started_at_epoch_ms") WHERE "rate_limited" = TRUE;
CREATE INDEX "idx_workflow_status_completed_at" ON "workflow_status" ("completed_at") WHERE "completed_at" IS NOT NULL;
CREATE INDEX "idx_workflow_status_started_at" ON "workflow_status" ("started_at_epoch_ms") WHERE "started_at_epoch_ms" IS NOT NULL;
CREATE INDEX "idx_workflow_status_schedule_name" ON "workflow_status" ("schedule_name") WHERE "schedule_name" IS NOT NULL;
CREATE UNIQUE INDEX "uq_application_versions_owner_version"
    ON application_versions ("application_name", "version_name")
    WHERE "application_name" IS NOT NULL;
CREATE UNIQUE INDEX "uq_application_versions_unclaimed_version"
    ON application_versions ("version_name")
    WHERE "application_name" IS NULL;
CREATE INDEX idx_workflow_input_retention
    ON workflow_input (retention_timestamp);
CREATE INDEX idx_workflow_output_retention
    ON workflow_output (retention_timestamp);
CREATE INDEX idx_operation_outputs_retention
    ON operation_outputs (retention_timestamp);
CREATE INDEX "idx_workflow_status_in_flight_v2" ON "workflow_status" ("queue_name", "status", "priority", "created_at", "application_name") WHERE "status" IN ('ENQUEUED', 'PENDING');
CREATE INDEX "idx_workflow_status_partition_dequeue_v3" ON "workflow_status" ("queue_name", "status", "queue_partition_key", "priority", "created_at", "workflow_uuid", "application_name") WHERE "status" IN ('ENQUEUED', 'PENDING') AND "queue_partition_key" IS NOT NULL;
CREATE INDEX "idx_operation_outputs_completed_at_function_name_v2" ON "operation_outputs" ("completed_at_epoch_ms", "function_name", "application_name");
CREATE INDEX "idx_application_versions_timestamp" ON "application_versions" ("version_timestamp" DESC);
CREATE INDEX "idx_application_versions_owner_timestamp" ON "application_versions" ("application_name", "version_timestamp" DESC);
CREATE INDEX "idx_workflow_status_suspended" ON "workflow_status" ("delay_until_epoch_ms") WHERE "status" = 'SUSPENDED';
CREATE INDEX "idx_workflow_status_deadline_v2" ON "workflow_status" ("workflow_deadline_epoch_ms") WHERE "status" IN ('ENQUEUED', 'PENDING', 'DELAYED', 'SUSPENDED') AND "workflow_deadline_epoch_ms" IS NOT NULL;
CREATE INDEX "idx_external_objects_store_created_at" ON "external_objects" ("store_id", "created_at");
CREATE INDEX "idx_workflow_status_archive_pending" ON "workflow_status" ("application_name", "completed_at", "workflow_uuid") WHERE "archive_pending" IS TRUE;
CREATE INDEX "idx_workflow_status_object" ON "workflow_status" ("object_name", "created_at", "application_name") WHERE "object_name" IS NOT NULL;
CREATE INDEX "idx_workflow_status_object_id" ON "workflow_status" ("object_id", "created_at", "application_name") WHERE "object_id" IS NOT NULL;
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('commitment_history',3);
INSERT INTO "sqlite_sequence" VALUES('categories',2);
INSERT INTO "sqlite_sequence" VALUES('products',6);
INSERT INTO "sqlite_sequence" VALUES('imports',4);
INSERT INTO "sqlite_sequence" VALUES('seasons',1);
INSERT INTO "sqlite_sequence" VALUES('stores',6);
INSERT INTO "sqlite_sequence" VALUES('shelves',3);
INSERT INTO "sqlite_sequence" VALUES('warehouses',2);
INSERT INTO "sqlite_sequence" VALUES('mappings',1);
INSERT INTO "sqlite_sequence" VALUES('jobs',6);
INSERT INTO "sqlite_sequence" VALUES('shipments',3);
INSERT INTO "sqlite_sequence" VALUES('api_keys',1);
COMMIT;
