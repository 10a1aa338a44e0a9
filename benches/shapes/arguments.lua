-- Words of four and five arguments: the moves of the towers of Hanoi, and lattice paths.

local function hanoi(hash, from, to, via, n)
  if n == 0 then return hash end
  hash = (hanoi(hash, from, via, to, n - 1) * 7 + from * 3 + to) % 1000003
  return hanoi(hash, via, to, from, n - 1)
end

local function paths(x, y, width, height)
  if x == width or y == height then return 1 end
  return paths(x + 1, y, width, height) + paths(x, y + 1, width, height)
end

print(string.format("%d", hanoi(1, 0, 1, 2, 22)))
print(string.format("%d", paths(0, 0, 12, 12)))
