CREATE EXTENSION citext;
CREATE COLLATION caseless (provider = icu, locale = 'und-u-ks-level2', deterministic = false);

CREATE DOMAIN instant AS timestamptz;
CREATE DOMAIN whole_second AS timestamptz(0);
CREATE DOMAIN calendar_day AS date;
CREATE DOMAIN short_code AS varchar(5);
CREATE DOMAIN small_count AS smallint;
CREATE DOMAIN price AS numeric(6, 2);
CREATE DOMAIN cash AS money;
CREATE DOMAIN token AS uuid;
CREATE DOMAIN caseless_text AS text COLLATE caseless;
CREATE TYPE mood AS ENUM ('calm', 'cross');

CREATE TABLE event (at instant PRIMARY KEY, name text NOT NULL);

CREATE TABLE item (
  id serial PRIMARY KEY,
  name text NOT NULL,
  seen instant,
  checked whole_second,
  due calendar_day,
  code short_code,
  amount small_count,
  cost price,
  paid cash,
  reference token
);

CREATE TABLE word (
  id serial PRIMARY KEY,
  plain text,
  icu text COLLATE caseless,
  inherited caseless_text,
  bytewise text COLLATE "C",
  turkish text COLLATE "tr-x-icu",
  folded citext
);

CREATE TABLE mention (id serial PRIMARY KEY, word_id integer REFERENCES word);

CREATE TABLE series (
  id serial PRIMARY KEY,
  name text NOT NULL,
  ints integer[],
  bigs bigint[],
  floats double precision[],
  decimals numeric[],
  texts text[],
  flags boolean[],
  dates timestamp(3)[],
  moods mood[],
  documents jsonb[],
  uuids uuid[],
  blobs bytea[],
  prices money[]
);

CREATE TABLE payment (id serial PRIMARY KEY, name text NOT NULL, amount money, document jsonb);

CREATE TABLE "CrudHistory" (
  id serial PRIMARY KEY,
  version integer NOT NULL,
  model text NOT NULL,
  key text NOT NULL,
  "changeSet" text NOT NULL,
  owner text NOT NULL,
  at timestamp(3) NOT NULL,
  entry jsonb NOT NULL
);
