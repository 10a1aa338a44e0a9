local NEIGHBOURS = { { 2, 4 }, { 1, 3, 5 }, { 2, 6 }, { 1, 5, 7 }, { 2, 4, 6, 8 }, { 3, 5, 9 }, { 4, 8 }, { 5, 7, 9 }, { 6, 8 } }

local function set(board, at, c) return board:sub(1, at - 1) .. c .. board:sub(at + 1) end

local seen, count, frontier, moves = { ["12345678_"] = true }, 1, { "12345678_" }, -1
while #frontier > 0 do
  local next = {}
  for _, board in ipairs(frontier) do
    local gap = board:find("_", 1, true)
    for _, tile in ipairs(NEIGHBOURS[gap]) do
      local moved = set(set(board, gap, board:sub(tile, tile)), tile, "_")
      if not seen[moved] then seen[moved], count, next[#next + 1] = true, count + 1, moved end
    end
  end
  frontier, moves = next, moves + 1
end
print(count)
print(moves)
