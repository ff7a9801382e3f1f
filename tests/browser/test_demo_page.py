from tests.support.visit import answer_a_call_on_the_home_page


def test_a_newcomer_places_and_answers_a_call_on_the_home_page(demo, screens):
    answer_a_call_on_the_home_page(demo, screens)
