-- CreateTable
CREATE TABLE "CrudHistory" (
    "id" INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
    "version" INTEGER NOT NULL,
    "model" TEXT NOT NULL,
    "key" TEXT NOT NULL,
    "changeSet" TEXT NOT NULL,
    "owner" TEXT NOT NULL,
    "at" DATETIME NOT NULL,
    "entry" JSONB NOT NULL
);

-- CreateTable
CREATE TABLE "CrudSavedView" (
    "id" INTEGER NOT NULL PRIMARY KEY AUTOINCREMENT,
    "version" INTEGER NOT NULL,
    "view" TEXT NOT NULL,
    "owner" TEXT NOT NULL,
    "sharedIn" TEXT,
    "isDefault" BOOLEAN NOT NULL,
    "name" TEXT NOT NULL,
    "state" JSONB NOT NULL
);

-- CreateIndex
CREATE INDEX "CrudHistory_model_key_idx" ON "CrudHistory"("model", "key");

-- CreateIndex
CREATE INDEX "CrudHistory_changeSet_idx" ON "CrudHistory"("changeSet");

-- CreateIndex
CREATE INDEX "CrudHistory_owner_id_idx" ON "CrudHistory"("owner", "id");

-- CreateIndex
CREATE INDEX "CrudSavedView_view_idx" ON "CrudSavedView"("view");

