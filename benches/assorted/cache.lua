local CAPACITY, REQUESTS, seed = 2000, 1500000, 7
local function random(n)
  seed = seed * 48271 % 2147483647
  return seed % n
end

local pages, size, arrivals, oldest, newest, hits, evictions = {}, 0, {}, 1, 0, 0, 0

local function fetch(key)
  if pages[key] then
    hits = hits + 1
  else
    if size == CAPACITY then
      pages[arrivals[oldest]], arrivals[oldest] = nil, nil
      oldest, size, evictions = oldest + 1, size - 1, evictions + 1
    end
    newest, size = newest + 1, size + 1
    pages[key], arrivals[newest] = key % 1000, key
  end
  return pages[key]
end

local sum = 0
for _ = 1, REQUESTS do sum = sum + fetch(random(random(6000) + 1) * 7919) end
print(string.format("%d\n%d\n%d", hits, evictions, sum))
