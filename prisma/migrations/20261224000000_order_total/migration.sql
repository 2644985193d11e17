-- AlterTable
ALTER TABLE "Order" ADD COLUMN "total" DECIMAL NOT NULL DEFAULT 0;

-- A derived value is worked out when its row is written, so the orders that exist get theirs here.
UPDATE "Order" SET "total" = (
    SELECT ROUND(COALESCE(SUM("quantity" * "price"), 0), 2) FROM "OrderLine" WHERE "orderId" = "Order"."id"
);
