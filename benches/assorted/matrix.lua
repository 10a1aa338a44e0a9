local ORDER, seed, abs = 160, 2718, math.abs
local function random(n)
  seed = seed * 48271 % 2147483647
  return seed % n
end

for _ = 1, 6 do
  local rows = {}
  for i = 1, ORDER do
    rows[i] = {}
    for j = 1, ORDER + 1 do rows[i][j] = (random(2001) - 1000) / 100 end
  end
  for k = 1, ORDER do
    local best = k
    for i = k + 1, ORDER do
      if abs(rows[i][k]) > abs(rows[best][k]) then best = i end
    end
    rows[k], rows[best] = rows[best], rows[k]
    local top = rows[k]
    for i = k + 1, ORDER do
      local row = rows[i]
      local factor = row[k] / top[k]
      for j = k, ORDER + 1 do row[j] = row[j] - factor * top[j] end
    end
  end
  local solution, sum = {}, 0
  for i = 1, ORDER do solution[i] = 0.0 end
  for i = ORDER, 1, -1 do
    local row = rows[i]
    local rest = row[ORDER + 1]
    for j = i + 1, ORDER do rest = rest - row[j] * solution[j] end
    solution[i] = rest / row[i]
  end
  for i = 1, ORDER do sum = sum + solution[i] end
  print(string.format("%d", math.floor(sum * 1e6)))
end
