-- A database that Prisma did not make. The tests read it with `prisma db pull`.

CREATE TABLE author (id INTEGER PRIMARY KEY, name VARCHAR(40) NOT NULL, country TEXT);
CREATE TABLE genres (id INTEGER PRIMARY KEY, name TEXT NOT NULL);
CREATE TABLE book (
  id INTEGER PRIMARY KEY,
  title VARCHAR(80) NOT NULL,
  authorId INTEGER REFERENCES author (id) DEFERRABLE INITIALLY DEFERRED,
  format TEXT NOT NULL DEFAULT 'PAPERBACK',
  price DECIMAL(10, 2),
  pages INTEGER,
  live BOOLEAN NOT NULL DEFAULT 0,
  published DATETIME
);
CREATE TABLE _bookTogenres (
  A INTEGER NOT NULL REFERENCES book (id) ON DELETE CASCADE,
  B INTEGER NOT NULL REFERENCES genres (id) ON DELETE CASCADE
);
CREATE UNIQUE INDEX book_genre ON _bookTogenres (A, B);
CREATE INDEX genre_books ON _bookTogenres (B);

CREATE TABLE sample (
  id INTEGER PRIMARY KEY,
  title VARCHAR(40) NOT NULL,
  note TEXT,
  small INTEGER NOT NULL DEFAULT 0,
  big BIGINT,
  price DECIMAL(20, 2),
  ratio REAL,
  active BOOLEAN NOT NULL DEFAULT 1,
  verified BOOLEAN,
  stage TEXT NOT NULL DEFAULT 'DRAFT',
  day DATE,
  clock DATETIME,
  moment TIMESTAMP,
  payload JSONB,
  blob BLOB,
  reference CHAR(36),
  doubled INTEGER GENERATED ALWAYS AS (small * 2) VIRTUAL
);

-- A key that is a date in whatever form its writer chose, and rows that refer to it.
CREATE TABLE event (at DATETIME NOT NULL, id INTEGER NOT NULL, name TEXT, PRIMARY KEY (at, id));
CREATE TABLE remark (
  id INTEGER PRIMARY KEY,
  name TEXT NOT NULL,
  event_at DATETIME,
  event_id INTEGER,
  FOREIGN KEY (event_at, event_id) REFERENCES event (at, id) ON DELETE SET NULL
);

CREATE TABLE part (
  id INTEGER PRIMARY KEY,
  name TEXT NOT NULL,
  code TEXT NOT NULL DEFAULT (upper('auto')),
  position INTEGER UNIQUE,
  amount INTEGER NOT NULL DEFAULT 1,
  doubled INTEGER GENERATED ALWAYS AS (amount * 2) STORED,
  weight REAL,
  cost DECIMAL(10, 2),
  active BOOLEAN,
  made DATETIME,
  due DATE,
  added DATETIME NOT NULL DEFAULT CURRENT_TIMESTAMP
);

CREATE TRIGGER guard_part_update BEFORE UPDATE ON part WHEN OLD.name IN ('guarded', 'ignored') BEGIN
  SELECT CASE OLD.name WHEN 'guarded' THEN RAISE(ABORT, 'this part stays') ELSE RAISE(IGNORE) END;
END;
CREATE TRIGGER guard_part_delete BEFORE DELETE ON part WHEN OLD.name IN ('guarded', 'ignored') BEGIN
  SELECT CASE OLD.name WHEN 'guarded' THEN RAISE(ROLLBACK, 'this part stays') ELSE RAISE(IGNORE) END;
END;

CREATE TABLE CrudHistory (
  id INTEGER PRIMARY KEY,
  version INTEGER NOT NULL,
  model TEXT NOT NULL,
  key TEXT NOT NULL,
  changeSet TEXT NOT NULL,
  owner TEXT NOT NULL,
  at DATETIME NOT NULL,
  entry JSONB NOT NULL
);
