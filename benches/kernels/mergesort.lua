local function sort(items, spare, low, high)
  if high <= low then return end
  local middle = math.floor((low + high) / 2)
  sort(items, spare, low, middle)
  sort(items, spare, middle + 1, high)
  local i, j = low, middle + 1
  for k = low, high do
    if j > high or i <= middle and items[i] <= items[j] then
      spare[k], i = items[i], i + 1
    else
      spare[k], j = items[j], j + 1
    end
  end
  for k = low, high do items[k] = spare[k] end
end

local seed, hash = 1, 0
for _ = 1, 200 do
  local items, spare = {}, {}
  for i = 1, 2000 do
    seed = seed * 48271 % 2147483647
    items[i], spare[i] = seed, 0
  end
  sort(items, spare, 1, 2000)
  hash = (hash * 31 + items[1001]) % 1000000007
end
print(string.format("%d", hash))
