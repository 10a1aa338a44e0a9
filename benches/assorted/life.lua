local SIDE, seed = 64, 12345
local function random(n)
  seed = seed * 48271 % 2147483647
  return seed % n
end

local function generation(grid)
  local new = {}
  for y = 1, SIDE do
    local above, row, below, out = grid[(y - 2) % SIDE + 1], grid[y], grid[y % SIDE + 1], {}
    for x = 1, SIDE do
      local left, right = (x - 2) % SIDE + 1, x % SIDE + 1
      local around = above[left] + above[x] + above[right] + row[left] + row[right] + below[left] + below[x] + below[right]
      out[x] = (around == 3 or around == 2 and row[x] == 1) and 1 or 0
    end
    new[y] = out
  end
  return new
end

local grid = {}
for y = 1, SIDE do
  grid[y] = {}
  for x = 1, SIDE do grid[y][x] = random(2) end
end
for _ = 1, 8 do
  for _ = 1, 100 do grid = generation(grid) end
  local population = 0
  for y = 1, SIDE do
    for x = 1, SIDE do population = population + grid[y][x] end
  end
  print(population)
end
