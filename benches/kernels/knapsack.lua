local CAPACITY, seed, best = 20000, 5, {}
for room = 0, CAPACITY do best[room] = 0 end
for _ = 1, 1000 do
  seed = seed * 48271 % 2147483647
  local weight = seed % 200 + 1
  seed = seed * 48271 % 2147483647
  local value = seed % 1000
  for room = CAPACITY, weight, -1 do
    local with = best[room - weight] + value
    if with > best[room] then best[room] = with end
  end
end
print(string.format("%d", best[CAPACITY]))
