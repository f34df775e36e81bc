"""English. Its phonological rules are `rules/english.rules`."""

from recognizer.languages.english import abbreviations, numerals, phones, remarks
from recognizer.languages.english import inverse_text_normalization as inverse
from recognizer.languages.english import text_normalization as normalization
from recognizer.languages.language import Language


class English(Language):
    outer_apostrophes = False
    is_one_word = staticmethod(normalization.is_one_word)
    spoken_parts = staticmethod(normalization.spoken_parts)
    other_readings = staticmethod(normalization.other_readings)
    spelled_out = staticmethod(normalization.spelled_out)
    usual_reading = staticmethod(numerals.usual_reading)

    find_numerals = staticmethod(inverse.find_numerals)
    title = staticmethod(abbreviations.title)
    abbreviation = staticmethod(abbreviations.abbreviation)
    is_abbreviation = staticmethod(abbreviations.is_abbreviation)

    is_remark = staticmethod(remarks.is_remark)
    is_action = staticmethod(remarks.is_action)
    is_no_name = staticmethod(remarks.is_no_name)

    stops, flap, merging = phones.STOPS, "dx", phones.MERGING
    is_open = staticmethod(phones.is_open)
    phone_sounds = staticmethod(phones.phone_sounds)
    default_rules = staticmethod(phones.default_rules)
    natural_classes = staticmethod(phones.natural_classes)
    phoneme_distances = staticmethod(phones.phoneme_distances)
