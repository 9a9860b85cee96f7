-- Each employee's chain of command, and the size and the payroll of the team that they lead.
--
--   sqlgraph run examples/org_chart.sql --table staff=examples/staff.csv
SELECT
  array_join(place.path, ' > ') AS chain,
  place.depth,
  heads.total AS people,
  pay.total AS payroll
FROM hierarchy(graph(staff, parent => manager), path => 'name') AS place
JOIN rollup(graph(staff, parent => manager), '1') AS heads USING (id)
JOIN rollup(graph(staff, parent => manager), 'salary') AS pay USING (id)
ORDER BY chain
