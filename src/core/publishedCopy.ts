/**
 * The `application_id` of the copy that a public endpoint serves: "sqUp" in ASCII. Such a copy lacks its tables'
 * defaults, checks and triggers, so a backup of it must not pass for one of the real database.
 */
export const PUBLISHED_COPY_ID = 0x73715570;
