local DIGITS = "530070000600195000098000060800060003400803001700020006060000280000419005000080079"
local floor = math.floor

local function box(cell) return floor(cell / 27) * 3 + floor(cell % 9 / 3) end

local peers, puzzle = {}, {}
for a = 0, 80 do
  peers[a], puzzle[a] = {}, DIGITS:byte(a + 1) - 48
  for b = 0, 80 do
    if floor(a / 9) == floor(b / 9) or a % 9 == b % 9 or box(a) == box(b) then table.insert(peers[a], b) end
  end
end

local function solve(grid, cell)
  if cell == 81 then return 1 elseif grid[cell] > 0 then return solve(grid, cell + 1) end
  local used, count = {}, 0
  for _, peer in ipairs(peers[cell]) do used[grid[peer]] = true end
  for digit = 1, 9 do
    if not used[digit] then
      grid[cell] = digit
      count = count + solve(grid, cell + 1)
    end
  end
  grid[cell] = 0
  return count
end

local total = 0
for _ = 1, 40 do total = total + solve(puzzle, 0) end
print(total)
