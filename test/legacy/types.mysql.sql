CREATE TABLE word (
  id int AUTO_INCREMENT PRIMARY KEY,
  plain varchar(100),
  bytewise varchar(100) COLLATE utf8mb4_bin,
  cased varchar(100) CHARACTER SET latin1 COLLATE latin1_general_cs,
  turkish varchar(100) COLLATE utf8mb4_turkish_ci
) CHARACTER SET utf8mb4;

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

CREATE TABLE CrudSavedView (
  id int AUTO_INCREMENT PRIMARY KEY,
  version int NOT NULL,
  view varchar(191) NOT NULL,
  owner varchar(191) NOT NULL,
  sharedIn varchar(191),
  isDefault boolean NOT NULL,
  name varchar(191) NOT NULL,
  state json NOT NULL
);
