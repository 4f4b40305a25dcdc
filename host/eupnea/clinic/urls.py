"""Every address holds numbers and digests at most, and never a name."""

from django.urls import path

from eupnea.clinic import guard, pages
from eupnea.clinic.views import (
    access,
    backups,
    importing,
    incoming,
    loans,
    office,
    patients,
    studies,
    tests,
    worklist,
)

handler400 = guard.bad_request
handler404 = pages.not_found

urlpatterns = [
    path(route, view, name=view.__name__)
    for route, view in {
        "login": access.login,
        "logout": access.logout,
        "stay": access.stay,
        "password": access.password,
        "": worklist.worklist,
        "news": worklist.news,
        "card/import": worklist.import_card,
        "card/clear": worklist.clear_card,
        "sync": worklist.sync,
        "upload": worklist.upload,
        "incoming": incoming.incoming,
        "incoming/confirm": incoming.confirm,
        "studies/<int:number>": studies.study,
        "studies/<int:number>/save": studies.save,
        "studies/<int:number>/choose": studies.choose,
        "studies/<int:number>/offer": studies.offer,
        "studies/<int:number>/offer/<slug:digest>.pdf": studies.preview,
        "studies/<int:number>/sign": studies.sign,
        "studies/<int:number>/versions/<int:version>.pdf": studies.report,
        "studies/<int:number>/versions/<int:version>.fhir.json": studies.bundle,
        "studies/<int:number>/card": tests.card,
        "studies/<int:number>/oximeter": tests.oximeter,
        "studies/<int:number>/move": tests.move,
        "studies/<int:number>/patient": incoming.whose,
        "studies/<int:number>/nobodys": incoming.nobodys,
        "studies/<int:number>/retry": incoming.retry,
        "studies/<int:number>/discard": incoming.discard,
        "tests/<int:number>": tests.test,
        "tests/<int:number>/words": tests.words,
        "tests/<int:number>/sign": tests.sign_test,
        "patients": patients.patients,
        "patients/import": importing.import_patients,
        "patients/<int:number>": patients.patient,
        "patients/<int:number>/export": patients.export,
        "patients/<int:number>/erase": patients.erase,
        "patients/<int:number>/merge": patients.merge,
        "recorders": loans.recorders,
        "loans/<int:number>": loans.loan,
        "loans/<int:number>/end": loans.take_back,
        "office": office.office,
        "office/accounts/<int:number>": office.switch_account,
        "office/accounts/<int:number>/change": office.change_account,
        "office/templates/<int:number>/delete": office.delete_template,
        "office/backups": backups.back_up,
        "office/backups/<slug:name>": backups.backup,
        "office/access": office.access_record,
    }.items()
]
