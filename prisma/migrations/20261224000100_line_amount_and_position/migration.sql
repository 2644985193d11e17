-- AlterTable
ALTER TABLE "OrderLine" ADD COLUMN "amount" DECIMAL NOT NULL DEFAULT 0;
ALTER TABLE "OrderLine" ADD COLUMN "position" INTEGER NOT NULL DEFAULT 0;

-- The lines that exist get their amounts here. They get positions of their own when one of them is first moved.
UPDATE "OrderLine" SET "amount" = ROUND("quantity" * "price", 2);
