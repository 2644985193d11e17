-- A database that Prisma did not make. The tests read it with `prisma db pull`.

CREATE TABLE author (id int AUTO_INCREMENT PRIMARY KEY, name varchar(40) NOT NULL, country varchar(40)) CHARSET latin1;
CREATE TABLE genres (id int AUTO_INCREMENT PRIMARY KEY, name varchar(40) NOT NULL) CHARSET utf8mb3;
CREATE TABLE book (
  id int AUTO_INCREMENT PRIMARY KEY,
  title varchar(80) NOT NULL,
  authorId int,
  format enum('EBOOK', 'HARDBACK', 'PAPERBACK') NOT NULL DEFAULT 'PAPERBACK',
  price float,
  pages smallint,
  live tinyint(1) NOT NULL DEFAULT 0,
  published datetime(6),
  FOREIGN KEY (authorId) REFERENCES author (id)
) CHARSET latin1;
CREATE TABLE _bookTogenres (
  A int NOT NULL,
  B int NOT NULL,
  UNIQUE (A, B),
  INDEX (B),
  FOREIGN KEY (A) REFERENCES book (id) ON DELETE CASCADE,
  FOREIGN KEY (B) REFERENCES genres (id) ON DELETE CASCADE
);

CREATE TABLE sample (
  id int AUTO_INCREMENT PRIMARY KEY,
  title varchar(40) NOT NULL,
  note mediumtext,
  small smallint NOT NULL DEFAULT 0,
  big bigint,
  price decimal(20, 2),
  ratio double,
  active tinyint(1) NOT NULL DEFAULT 1,
  verified tinyint(1),
  stage enum('DRAFT', 'IN_REVIEW', 'LIVE') NOT NULL DEFAULT 'DRAFT',
  day date,
  clock time,
  moment datetime(6),
  payload json,
  `blob` blob,
  reference char(36),
  doubled int GENERATED ALWAYS AS (small * 2) VIRTUAL
) CHARSET utf8mb4;

-- A key with microseconds, and rows that refer to it.
CREATE TABLE event (at datetime(6) NOT NULL, id int NOT NULL, name varchar(40), PRIMARY KEY (at, id));
CREATE TABLE remark (
  id int AUTO_INCREMENT PRIMARY KEY,
  name varchar(40) NOT NULL,
  event_at datetime(6),
  event_id int,
  FOREIGN KEY (event_at, event_id) REFERENCES event (at, id) ON DELETE SET NULL
);

CREATE TABLE part (
  id int AUTO_INCREMENT PRIMARY KEY,
  name varchar(40) NOT NULL,
  code varchar(40) NOT NULL DEFAULT (upper('auto')),
  position int UNIQUE,
  amount int NOT NULL DEFAULT 1,
  doubled int GENERATED ALWAYS AS (amount * 2) STORED,
  weight float,
  cost decimal(10, 2),
  state enum('DRAFT', 'IN_REVIEW', 'LIVE'),
  active tinyint(1),
  made datetime,
  due date,
  features set('red', 'round', 'rare')
) CHARSET latin1;

CREATE TRIGGER guard_part_update BEFORE UPDATE ON part FOR EACH ROW
  IF OLD.name = 'guarded' THEN SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'this part stays', MYSQL_ERRNO = 30001; END IF;
CREATE TRIGGER guard_part_delete BEFORE DELETE ON part FOR EACH ROW
  IF OLD.name = 'guarded' THEN SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'this part stays'; END IF;

CREATE TABLE CrudHistory (
  id int AUTO_INCREMENT PRIMARY KEY,
  version int NOT NULL,
  model varchar(191) NOT NULL,
  `key` varchar(191) NOT NULL,
  changeSet varchar(191) NOT NULL,
  owner varchar(191) NOT NULL,
  at datetime(3) NOT NULL,
  entry json NOT NULL
);
