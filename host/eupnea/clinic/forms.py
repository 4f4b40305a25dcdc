"""What people type."""

import json
import os
import secrets
from datetime import date
from pathlib import Path
from typing import Any, ClassVar, TypeVar

from django import forms
from django.conf import settings
from django.contrib.auth.forms import UserCreationForm
from django.http import QueryDict

from eupnea.clinic import phrases, safekeeping
from eupnea.clinic.models import Account, Clinic, HomeTest, Loan, Patient, Study, Template
from eupnea.core.errors import InputError
from eupnea.files.tables.dates import parse_typed_hours

_Form = TypeVar("_Form", bound=forms.BaseForm)


def _day() -> forms.DateInput:
    return forms.DateInput({"type": "date"}, "%Y-%m-%d")


def _not_in_future(day: date | None) -> date | None:
    if day and day > date.today():
        raise forms.ValidationError("That is in the future.")
    return day


def _bmi() -> forms.FloatField:
    return forms.FloatField(label="BMI", required=False, min_value=8, max_value=150)


def _one_value(field: forms.Field, name: str, posted: QueryDict) -> Any:
    try:
        return field.clean(posted.get(name))
    except forms.ValidationError as error:
        raise InputError(f"{field.label}: {' '.join(error.messages).rstrip('.')}") from error


def day_of_return(posted: QueryDict) -> date:
    """The day that a form gives for a recorder's return, or else today."""
    field = forms.DateField(label="The day of return", required=False, validators=[_not_in_future])
    return _one_value(field, "returned_on", posted) or date.today()


def bmi_in(posted: QueryDict) -> float | None:
    return _one_value(_bmi(), "bmi", posted)


def with_short_hints(form: _Form) -> _Form:
    for name, field in form.fields.items():
        if name.endswith(("password1", "password2")):
            field.help_text = "At least 10 characters." if name.endswith("1") else ""
    return form


class SharedForm(forms.ModelForm):
    """A form of a row that someone else may change while it is open. It saves only what its user changed."""

    seen = forms.CharField(required=False, widget=forms.HiddenInput)

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        now = {name: "" if value is None else str(value) for name, value in self.initial.items()}
        self.initial["seen"], self._clashes = json.dumps(now), {}
        if self.is_bound:
            self._take_in_changes(now)

    def _take_in_changes(self, now: dict[str, str]) -> None:
        """Put the row's present values in the fields that this user left alone."""
        seen, self.data = self._as_seen(), dict(self.data.items())
        for name in seen.keys() & now.keys():
            key, field = self.add_prefix(name), self.fields[name]
            if not field.has_changed(self._typed(name, seen[name]), self.data.get(key)):
                self.data[key] = now[name]
            elif now[name] != seen[name] and field.has_changed(self.initial[name], self.data.get(key)):
                self._clashes[name] = now[name]
        self.data[self.add_prefix("seen")] = self.initial["seen"]

    def _as_seen(self) -> dict[str, str]:
        """The row as the form showed it. A program that does not say so writes over every field."""
        try:
            return {name: str(was) for name, was in json.loads(self["seen"].data or "{}").items()}
        except (ValueError, AttributeError, RecursionError) as error:
            raise InputError("the page sent something unreadable; reload it") from error

    def _typed(self, name: str, text: str) -> object:
        try:
            return self.fields[name].to_python(text)
        except forms.ValidationError as error:
            raise InputError("the page sent something unreadable; reload it") from error

    def clean(self) -> dict[str, Any]:
        for name, theirs in self._clashes.items():
            self.add_error(name, f"Someone has just made this {theirs or 'empty'}. Save again to use yours.")
        return super().clean()


class AccountForm(UserCreationForm):
    class Meta:
        model = Account
        fields = ("name", "username", "role")
        labels: ClassVar = {"name": "Name"}
        help_texts: ClassVar = {"name": "As it stands under a report.", "username": ""}

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        with_short_hints(self).fields["username"].widget.attrs.pop("autofocus", None)


class FirstAccountForm(AccountForm):
    token = forms.CharField(help_text="The clinic printed it where it was started.")

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.instance.role = Account.Role.CLINICIAN
        del self.fields["role"]
        if not settings.FIRST_ACCOUNT_TOKEN:
            del self.fields["token"]

    def clean_token(self) -> str:
        token = self.cleaned_data["token"]
        if not secrets.compare_digest(token.encode(errors="replace"), settings.FIRST_ACCOUNT_TOKEN.encode()):
            raise forms.ValidationError("That is not the token of this start.")
        return token


class RoleForm(forms.ModelForm):
    class Meta:
        model = Account
        fields = ("role",)


class LoginForm(forms.Form):
    username = forms.CharField(
        max_length=150, widget=forms.TextInput({"autofocus": True, "autocomplete": "username"})
    )
    password = forms.CharField(strip=False, widget=forms.PasswordInput({"autocomplete": "current-password"}))


class ClinicForm(SharedForm):
    class Meta:
        model = Clinic
        fields = ("name", "paper")


class BackupsForm(SharedForm):
    use_required_attribute = False  # it shares its address with forms that do not send its fields
    backups_kept = forms.IntegerField(label="How many to keep", min_value=1, max_value=365)

    class Meta:
        model = Clinic
        fields = ("backup_folder", "backups_kept")
        help_texts: ClassVar = {"backup_folder": "On another disk of the server."}

    def clean_backup_folder(self) -> str:
        if not (typed := self.cleaned_data["backup_folder"]):
            return ""
        try:
            safekeeping.claim(Path(typed))
        except InputError as error:
            raise forms.ValidationError(f"{error}.") from error
        return str(Path(typed))


class WaysForm(SharedForm):
    use_required_attribute = False  # it shares its address with forms that do not send its fields
    loan_days = forms.IntegerField(label="Days until a loan is overdue", min_value=1, max_value=365)

    class Meta:
        model = Clinic
        fields = ("hypopnea_rule", "loan_days", "filing_folder")
        help_texts: ClassVar = {"filing_folder": "Each gets a PDF and a FHIR bundle there."}

    def clean_filing_folder(self) -> str:
        """A folder that is away may stay, so that the other settings can still be changed."""
        typed = self.cleaned_data["filing_folder"]
        if (
            typed
            and typed != self.initial["filing_folder"]
            and not (os.path.isabs(typed) and os.path.isdir(typed))
        ):
            raise forms.ValidationError("There is no such folder on the server. Give its whole path.")
        return typed


class TemplateForm(forms.ModelForm):
    use_required_attribute = False

    class Meta:
        model = Template
        fields = ("name", "text")
        widgets: ClassVar = {"text": forms.Textarea({"rows": 2})}

    def clean_text(self) -> str:
        text = self.cleaned_data["text"].replace("\r\n", "\n")
        if unknown := phrases.unknown_fields(text):
            raise forms.ValidationError(f"There is no field {{{unknown[0]}}}.")
        return text


class OccasionForm(SharedForm):
    bmi = _bmi()
    epworth = forms.IntegerField(label="Epworth score", required=False, min_value=0, max_value=24)
    stop_bang = forms.IntegerField(label="STOP-Bang score", required=False, min_value=0, max_value=8)

    class Meta:
        model = HomeTest
        fields = ("referrer", "indication", "treatment", "on_oxygen", "bmi", "epworth", "stop_bang", "notes")
        widgets: ClassVar = {"notes": forms.Textarea({"rows": 2})}


class NightForm(SharedForm):
    """It only gathers the entries. They are saved together with the scoring that they give."""

    class Meta:
        model = Study
        fields = ("lights_off", "lights_on", "hours_slept", "was_usual", "alcohol_or_pills", "left_out")

    def __init__(self, posted: QueryDict | None, night: Study) -> None:
        super().__init__(posted, instance=night, auto_id=f"night{night.pk}-%s")

    def clean_hours_slept(self) -> str:
        if typed := self.cleaned_data["hours_slept"]:
            try:
                parse_typed_hours(typed)
            except InputError as error:
                raise forms.ValidationError("Write it as 6.5 or 6:30.") from error
        return typed


class PatientForm(SharedForm):
    bmi = _bmi()

    class Meta:
        model = Patient
        fields = ("name", "birth_date", "number", "sex", "bmi")
        widgets: ClassVar = {"birth_date": _day()}

    def clean_birth_date(self) -> date | None:
        return _not_in_future(self.cleaned_data["birth_date"])

    def clean_number(self) -> str:
        number = self.cleaned_data["number"]
        if number and Patient.objects.filter(number__iexact=number).exclude(pk=self.instance.pk).exists():
            raise forms.ValidationError("Another patient has this ID.")
        return number


class LoanForm(forms.ModelForm):
    lent_on = forms.DateField(widget=_day(), validators=[_not_in_future])

    class Meta:
        model = Loan
        fields = ("serial", "lent_on")
        widgets: ClassVar = {"serial": forms.TextInput({"list": "serials"})}

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.initial["lent_on"] = self.instance.lent_on or date.today()

    def clean_serial(self) -> str:
        return self.cleaned_data["serial"].upper()

    def clean(self) -> dict[str, Any]:
        serial, lent_on, returned_on = map(self.cleaned_data.get, ("serial", "lent_on", "returned_on"))
        out = Loan.objects.filter(serial=serial, returned_on=None).exclude(pk=self.instance.pk).first()
        if out and not returned_on:
            self.add_error(
                "serial", f"It has been out since {out.lent_on}. Take it back first, under Recorders."
            )
        if lent_on and returned_on and returned_on < lent_on:
            self.add_error("returned_on", "That is before it was lent.")
        return super().clean()


class LoanCorrectionForm(LoanForm, SharedForm):
    returned_on = forms.DateField(
        required=False, widget=_day(), validators=[_not_in_future], help_text="Empty while it is out."
    )

    class Meta(LoanForm.Meta):
        fields = ("serial", "lent_on", "returned_on")
