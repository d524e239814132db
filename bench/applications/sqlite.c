// SQLite, with a main that fills a database in memory and prints the answers to some queries.
#include <sqlite3.c>

#include <stdio.h>

static const char *const STATEMENTS[] = {
    "CREATE TABLE city (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, latitude REAL)",
    "CREATE TABLE person (id INTEGER PRIMARY KEY, name TEXT COLLATE NOCASE, city REFERENCES city, born TEXT)",
    "CREATE TABLE sale (person INTEGER, item TEXT, cents INTEGER CHECK (cents >= 0), note BLOB)",
    "CREATE TABLE tally (item TEXT PRIMARY KEY, sold INTEGER) WITHOUT ROWID",
    "CREATE TRIGGER counted AFTER INSERT ON sale BEGIN"
    "  INSERT INTO tally VALUES (new.item, 1) ON CONFLICT DO UPDATE SET sold = sold + 1; END",
    "CREATE VIEW number AS WITH RECURSIVE n(i) AS (VALUES (1) UNION ALL SELECT i + 1 FROM n WHERE i < 20000)"
    "  SELECT i FROM n",

    "BEGIN",
    "INSERT INTO city SELECT i, printf('%c%c-ville', char(65 + i % 26), char(97 + i / 26)), i * 1.7 - 40"
    "  FROM number LIMIT 40",
    "INSERT INTO person SELECT i, 'p' || hex(i * 2654435761 % 65521), nullif(i * 7 % 41, 0),"
    "  date('1950-01-01', (i * 37 % 20000) || ' days') FROM number LIMIT 2000",
    "INSERT INTO sale SELECT i * i % 1999 + 1, 'item ' || (i * 31 % 97), i * 7919 % 10007, zeroblob(i % 300) FROM number",
    "COMMIT",
    "CREATE INDEX sale_by_person ON sale (person, cents DESC)",
    "CREATE INDEX person_by_year ON person (substr(born, 1, 4)) WHERE city IS NOT NULL",
    "ANALYZE",

    "SELECT count(*), sum(cents), avg(cents), min(item), max(length(note)), count(DISTINCT person) FROM sale",
    "SELECT city.name, count(*), total(cents) / 100 FROM sale JOIN person ON person.id = person"
    "  JOIN city ON city.id = city GROUP BY 1 HAVING count(*) > 450 ORDER BY 3 DESC, 1 LIMIT 8",
    "SELECT count(*) FROM person LEFT JOIN sale ON person = person.id WHERE item IS NULL",
    "SELECT name, born, strftime('%j %w', born) FROM person WHERE substr(born, 1, 4) = '1984' AND city IS NOT NULL"
    "  AND name LIKE 'P33%' ORDER BY id",
    "SELECT item, sold, rank() OVER (ORDER BY sold DESC), sum(sold) OVER (ORDER BY item ROWS 2 PRECEDING)"
    "  FROM tally ORDER BY item LIMIT 6",
    "SELECT group_concat(name, '/') FROM (SELECT name FROM city WHERE latitude BETWEEN -9.5 AND 3"
    "  EXCEPT SELECT name FROM city WHERE name GLOB '[S-U]*' ORDER BY 1)",
    "SELECT name FROM person WHERE (SELECT max(cents) FROM sale WHERE person = person.id) > 10003 ORDER BY 1",
    "SELECT key, value ->> '$.n' FROM json_each((SELECT json_group_object(name, json_object('n', latitude))"
    "  FROM city WHERE id IN (3, 17, 29)))",
    "SELECT round(2.0 / 3, 5), 1e300 * 10, 9223372036854775807 + 1, -7 / 2, CAST('12.5e1x' AS REAL), quote(x'00ff')",

    "SAVEPOINT trial",
    "DELETE FROM sale WHERE cents % 3 = 0",
    "UPDATE sale SET cents = cents * 2, item = upper(item) WHERE person < 500",
    "SELECT count(*), sum(cents), max(item) FROM sale",
    "ROLLBACK TO trial",
    "RELEASE trial",
    "ALTER TABLE sale DROP COLUMN note",
    "VACUUM",
    "SELECT count(*), sum(cents), max(item) FROM sale",

    "INSERT INTO sale VALUES (1, 'refund', -1)",
    "SELECT missing FROM city",
    "PRAGMA integrity_check",
};

static int print_row(void *unused, int count, char **values, char **names) {
  for (int i = 0; i < count; i++) printf("%s%c", values[i] ? values[i] : "NULL", i + 1 < count ? '|' : '\n');
  return 0;
}

int main(void) {
  sqlite3 *database;
  if (sqlite3_open(":memory:", &database) != SQLITE_OK) return 1;
  for (size_t i = 0; i < sizeof STATEMENTS / sizeof *STATEMENTS; i++) {
    if (sqlite3_exec(database, STATEMENTS[i], print_row, NULL, NULL) != SQLITE_OK)
      printf("error: %s\n", sqlite3_errmsg(database));
  }
  return sqlite3_close(database);
}
