from tests.chaos import faults, schedule


def test_the_seed_alone_decides_the_faults():
    assert schedule.draw(7, 50) == schedule.draw(7, 300)[:50] != schedule.draw(8, 50)


def test_the_first_faults_are_one_of_each_kind():
    assert {each.kind for each in schedule.draw(7, len(faults.KINDS))} == set(faults.KINDS)


def test_a_thousand_faults_have_over_two_hundred_power_cuts():
    assert sum(each.kind.startswith("power-cut") for each in schedule.draw(7, 1000)) == 240
