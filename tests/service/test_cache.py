from haarcast.service.cache import Cache


def test_an_entry_serves_only_its_own_version():
    cache = Cache(10)
    cache.put("model", 1, "old", 6)
    cache.put("model", 2, "new", 6)
    assert (cache.get("model", 1), cache.get("model", 2)) == (None, "new")


def test_a_round_of_more_models_than_fit_still_finds_most():
    cache, hits = Cache(90), 0
    for key in 5 * [*range(100)]:
        hits += cache.get(key, 0) is not None
        cache.put(key, 0, "model", 1)
    assert hits > 0.7 * 400
    assert sum(cache.get(key, 0) is not None for key in range(100)) == 90
